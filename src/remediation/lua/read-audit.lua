-- Reads the audit log at one instant.
-- ARGV: index of the first line, how many lines. Result: { now, head as "seq:hash", length, lines }.
--@include ../../platform/lua/now.lua
local from, amount = tonumber(ARGV[1]), tonumber(ARGV[2])
local lines = amount > 0 and redis.call('LRANGE', 'gl:audit', from, from + amount - 1) or {}
return { now, redis.call('GET', 'gl:audit:head') or '', redis.call('LLEN', 'gl:audit'), lines }
