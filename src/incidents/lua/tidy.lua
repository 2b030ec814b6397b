-- Closes incidents whose sender fell silent, and deletes those past retention, a bounded number at a time.
-- ARGV: stale after ms, retention ms. Result: { 1 if more may be left, the jobs to dispatch }.
--@include lifecycle.lua
local BATCH = 200

local function older_than(index, age)
  return redis.call('ZRANGEBYSCORE', index, '-inf', now - tonumber(age), 'LIMIT', 0, BATCH)
end

local silent = older_than('gl:incidents:open', ARGV[1])
local closed = 0
for _, id in ipairs(silent) do
  -- A storm closes with the last of its groups.
  if field(id, 'kind') ~= 'storm' then
    close(id, 'stale')
    closed = closed + 1
  end
end

local expired = older_than('gl:incidents:closed', ARGV[2])
for _, id in ipairs(expired) do
  local group_key, storm = field(id, 'group'), field(id, 'storm')
  if group_key and redis.call('HGET', 'gl:groups', group_key) == id then redis.call('HDEL', 'gl:groups', group_key) end
  if storm then redis.call('ZREM', key_of(storm, 'groups'), id) end
  redis.call('UNLINK', key_of(id), key_of(id, 'alerts'), key_of(id, 'groups'), key_of(id, 'entries'), key_of(id, 'messages'))
  redis.call('ZREM', 'gl:incidents', id)
  redis.call('ZREM', 'gl:incidents:closed', id)
end
return { closed + #expired > 0 and 1 or 0, woken }
