-- Starts porous-check for C, .loop and .problem files. Copy it to ~/.config/nvim/plugin/.
local client

vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, {
  pattern = { "*.c", "*.h", "*.loop", "*.problem" },
  callback = function(event)
    local config = { name = "porous-check", cmd = { "porous-check", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(config, { bufnr = event.buf })
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
