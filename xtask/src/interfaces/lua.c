// A workload for Lua: a script that goes through the compiler, the collector, errors and each library.
#include <stdio.h>

#include "lauxlib.h"
#include "lualib.h"

static const char script[] =
    "local t = {}\n"
    "for i = 1, 600 do t[i] = (i * 7919) % 1009; t['k' .. i] = {i, i / 3, i // 2, i << 3, ~i} end\n"
    "table.sort(t, function(a, b) return a > b end)\n"
    "table.insert(t, 5, 1); table.remove(t, 9); table.move(t, 1, 40, 3)\n"
    "local s = table.concat(t, ',', 1, 200)\n"
    "for k, v in pairs(t) do if type(k) == 'string' then t[k] = nil end end\n"
    "for word in s:gmatch('(%d+),?') do assert(tonumber(word, 16)) end\n"
    "assert(s:gsub('[1-3]+', function(m) return m:rep(2, '-'):reverse():upper() end))\n"
    "assert(('f(a(b)c) x'):find('%b()%s*%f[%w](.)') and ('abab'):match('^(a.-)%1$'))\n"
    "assert(string.format('%5d %-8s %q %.3f %x %a %g', 1, 'a', 'b\\n\\0', 2.5, 255, 1.5, 1e100))\n"
    "assert(string.unpack('<i3z!4Xi4ds2', string.pack('<i3z!4Xi4ds2', -5, 'ab', 0.5, 'xyz')) == -5)\n"
    "for _, c in utf8.codes(utf8.char(72, 228, 8364, 0x10FFFF)) do assert(utf8.len(utf8.char(c)) == 1) end\n"
    "assert(utf8.offset('a\\u{20AC}b', 3) == 5 and math.random(5, 9) >= 5 and math.floor(0x1.8p3) == 12)\n"
    "local function sum(n, ...) if n == 0 then return select('#', ...) end return sum(n - 1, n, ...) end\n"
    "assert(load(string.dump(sum)) and sum(60) == 60)\n"
    "local co = coroutine.wrap(function(a) for i = 1, 9, 2 do a = a + coroutine.yield(i) end return pcall(error, {}) end)\n"
    "for i = 1, 6 do co(i) end\n"
    "local meta = {__gc = function() end, __close = function() end, __mode = 'k', __add = function() return 1 end}\n"
    "meta.__index, meta.__lt, meta.__concat, meta.__len, meta.__call = meta.__add, meta.__add, meta.__add, meta.__add, meta.__add\n"
    "for _, mode in ipairs{'generational', 'incremental'} do\n"
    "  collectgarbage(mode)\n"
    "  for i = 1, 900 do local o <close> = setmetatable({[{}] = i}, meta); local _ = (o + 1) .. o .. #o .. o.x .. o(), o < o end\n"
    "  collectgarbage()\n"
    "end\n"
    "do local i <const>, n = 3, 0 ::again:: n = n + 1; if n < i and not (n == 9 or n >= 7.5) then goto again end\n"
    "  repeat n = n - 1 until n <= 0; while true do break end end\n"
    "for _, bad in ipairs{'x = = 1', 'x = \"\\\\400\"', 'goto nowhere', 'x = [==[a', 'return 1 + {}', 'local a; a.b.c = 1', 'f()'} do\n"
    "  local chunk = load(bad); assert(not chunk or not xpcall(chunk, debug.traceback))\n"
    "end\n"
    "assert(load('return {' .. ('1.5, \"a\", x = 2, '):rep(300) .. '}')())\n"
    "debug.sethook(function() debug.getinfo(2, 'nSlutfL'); debug.getlocal(2, 1) end, 'crl', 7); sum(5); debug.sethook()\n"
    "local file = io.open('workload.txt', 'w+'); file:write('12 0x1F -3.5e1\\nline\\n', s); file:seek('set')\n"
    "assert(file:read('n', 'n', 'n', 'l', 'L', 5, 'a')); file:close()\n"
    "assert(os.date('%Y-%m-%d', os.time{year = 2000, month = 1, day = 1}) and not pcall(require, 'missing.module'))\n";

int main(void) {
  lua_State *state = luaL_newstate();
  luaL_openlibs(state);
  if (luaL_dostring(state, script)) fprintf(stderr, "\nworkload: %s\n", lua_tostring(state, -1));
  lua_close(state);
  return 0;
}
