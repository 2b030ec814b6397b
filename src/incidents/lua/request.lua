-- Opens an incident for a person, or joins the open one that alerts raised for the subject in that channel.
-- ARGV: group key to join ('' for none), 1 to triage, subject JSON, title, channel, then field, value, ... starting
--   with requestedBy.
-- Result: { incident id, the jobs to dispatch }.
--@include lifecycle.lua
local group_key, channel = ARGV[1], ARGV[5]
local id = redis.call('HGET', 'gl:groups', group_key)

if id and field(id, 'state') == 'open' and field(id, 'channel') == channel then
  if field(id, 'storm') then promote(id, ARGV[7]) end
  if ARGV[2] == '1' then redis.call('HSET', key_of(id), 'askedAt', now) end
else
  id = create('request', ARGV[3], ARGV[4], 'info', channel)
  redis.call('HSET', key_of(id), unpack(ARGV, 6))
  show(id, 0)
end
if ARGV[2] == '1' then wake('triage', id, 0) end
return { id, woken }
