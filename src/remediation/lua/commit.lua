-- Makes one change of the gate's state and appends its audit record, unless another change came first.
-- Nothing else writes these keys, so an unmoved head proves that all the caller read is still so.
--   gl:audit, gl:audit:head      list of JSON lines, and "seq:hash" of the last
--   gl:proposal:ID               JSON, as proposal.ts describes it
--   gl:proposals:incident:ID     sorted set of an incident's proposals, by creation
--   gl:proposals:pending         sorted set of those that wait for approval, by creation
--   gl:proposals:started         sorted set of those that ran lately, by when they ended
--   gl:freeze                    JSON, while changes are frozen
-- ARGV: the head that was read, the new head, the audit line, the change as JSON (see store.ts).
-- Result: the jobs to dispatch, or nil when the caller must read and decide again.
--@include ../../platform/lua/wake.lua
local head = redis.call('GET', 'gl:audit:head') or ''
local line, change = ARGV[3], cjson.decode(ARGV[4])

if head ~= ARGV[1] then
  -- The client resends a command whose answer it lost. If the line is in its place, this one ran already.
  local since = (tonumber(head:match('^%d+')) or 0) - tonumber(ARGV[2]:match('^%d+'))
  return since >= 0 and redis.call('LINDEX', 'gl:audit', -1 - since) == line and woken or nil
end
if now > change.validUntil then return nil end

redis.call('RPUSH', 'gl:audit', line)
redis.call('SET', 'gl:audit:head', ARGV[2])
if change.trim then redis.call('LTRIM', 'gl:audit', change.trim, -1) end
if change.freeze == '' then
  redis.call('DEL', 'gl:freeze')
elseif change.freeze then
  redis.call('SET', 'gl:freeze', change.freeze)
end

local proposal = change.proposal
if proposal then
  local id, siblings = proposal.id, 'gl:proposals:incident:' .. proposal.incidentId
  redis.call('SET', 'gl:proposal:' .. id, proposal.json, 'PX', proposal.keep)
  redis.call('ZADD', siblings, 'NX', now, id)
  redis.call('PEXPIRE', siblings, proposal.keep)
  if proposal.state == 'pending' then
    redis.call('ZADD', 'gl:proposals:pending', 'NX', now, id)
  else
    redis.call('ZREM', 'gl:proposals:pending', id)
  end
  if proposal.ranUntil then redis.call('ZADD', 'gl:proposals:started', proposal.ranUntil, id) end
  redis.call('ZREMRANGEBYSCORE', 'gl:proposals:started', '-inf', now - proposal.lately)
  wake('thread', proposal.incidentId, 0)
  if proposal.dueIn then wake('proposal', id, proposal.dueIn) end
  if proposal.changed then wake('changed', id, 0) end
end
return woken
