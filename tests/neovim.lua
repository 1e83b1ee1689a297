-- Run by `nvim --headless -u NONE`, from the root, with porous-check on the PATH.
local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local passed, fault = pcall(function()
  dofile("editors/neovim/porous-check.lua")
  vim.cmd("noswapfile edit test-programs/paper/mu_ten.c")
  assert(vim.wait(60000, function() return #errors() == 1 end), "no error was shown")
  local line = errors()[1].lnum
  assert(vim.api.nvim_buf_get_lines(0, line, line + 1, true)[1]:find("assert%(x != 10%)"), "it is on the wrong line")
  vim.api.nvim_buf_set_lines(0, line, line + 1, true, { "    assert(x != 0);" })
  assert(vim.wait(60000, function() return #errors() == 0 end), "the error did not go")
end)
print(passed and "Neovim saw the error come and go\n" or fault)
vim.cmd(passed and "quitall!" or "cquit")
