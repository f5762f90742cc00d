-- The most frequent exceptions by type and problem, each with its latest message and operation.
-- @param top integer = 20 -- How many kinds of exception.
-- @param app string = null -- Only the items with this appName.
WITH totals AS (
  SELECT
    type,
    problemId,
    sum(itemCount) AS events,
    min(timestamp) AS firstSeen,
    max(timestamp) AS lastSeen,
    arg_max(message, {moment: timestamp, tie: itemId}) AS lastMessage,
    arg_max(operation_Id, {moment: timestamp, tie: itemId}) AS lastOperationId
  FROM exceptions
  WHERE $app IS NULL OR appName = $app
  GROUP BY type, problemId
)
SELECT type, problemId, events AS exceptions, firstSeen, lastSeen, lastMessage, lastOperationId
FROM totals
ORDER BY exceptions DESC, type, problemId
LIMIT $top
