-- How often each URL got each response code, most frequent first.
-- @param resultCode string = null -- Only this response code, such as 404.
-- @param app string = null -- Only the items with this appName.
WITH totals AS (
  SELECT resultCode, url, sum(itemCount) AS events
  FROM requests
  WHERE ($app IS NULL OR appName = $app)
    AND ($resultCode IS NULL OR resultCode = $resultCode)
  GROUP BY ALL
)
SELECT resultCode, url, events AS requests
FROM totals
ORDER BY requests DESC, resultCode, url
