-- wrk's script. In the path and the body, @KEY@ becomes a random key, and @NEXT@ that key plus 99.
-- Arguments: path, body (none for a GET), number of keys, a text that each reply must hold.

local path, body, keys, expected
local threads = {}
right, wrong = 0, 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  path, body, keys, expected = args[1], args[2], tonumber(args[3]), args[4]
  wrk.headers["content-type"] = "application/json"
  math.randomseed(os.time())
end

function request()
  local key = math.random(keys)
  local marks = { KEY = key, NEXT = key + 99 }
  return wrk.format(body == "" and "GET" or "POST", (path:gsub("@(%u+)@", marks)), nil, (body:gsub("@(%u+)@", marks)))
end

function response(status, _, reply)
  if status == 200 and reply:find(expected, 1, true) then right = right + 1 else wrong = wrong + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    '\n{"right":%d,"wrong":%d,"micros":%d,"p50":%d,"p99":%d}\n',
    threads[1]:get("right"),
    threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout,
    summary.duration, latency:percentile(50), latency:percentile(99)))
end
