-- Takes, extends, shortens or gives up a lease.
-- KEYS: the lease. ARGV: holder, ms (0 gives it up). Result: 0, or the ms for which another still holds it.
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return math.max(1, redis.call('PTTL', KEYS[1])) end
if ARGV[2] == '0' then
  redis.call('DEL', KEYS[1])
else
  redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
end
return 0
