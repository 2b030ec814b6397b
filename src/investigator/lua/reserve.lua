-- Sets tokens aside from today's budget, so that parallel investigations cannot overrun it.
-- Keys: gl:model:spent:<UTC day>, by Redis's clock.
-- Arguments: reservation id, tokens wanted, fewest tokens worth having, daily limit.
-- Result: { key of the day, tokens granted (0 when too few are left) }.
local key = 'gl:model:spent:' .. math.floor(redis.call('TIME')[1] / 86400)

-- The client sends a command again when its connection breaks before the reply.
local earlier = redis.call('HGET', key, ARGV[1])
if earlier then return { key, tonumber(earlier) } end

local left = tonumber(ARGV[4]) - tonumber(redis.call('HGET', key, 'total') or 0)
local granted = math.min(tonumber(ARGV[2]), left)
if granted < tonumber(ARGV[3]) then return { key, 0 } end

redis.call('HSET', key, ARGV[1], granted)
redis.call('HINCRBY', key, 'total', granted)
redis.call('EXPIRE', key, 2 * 86400)
return { key, granted }
