-- For wrk: posts the file that the first argument names, and holds each 200 to the second.
local threads = {}

local function contents(path)
  local file = assert(io.open(path, "rb"))
  local bytes = file:read("*a")
  file:close()
  return bytes
end

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  wrk.method, wrk.body = "POST", contents(args[1])
  expected, right, refused, wrong = contents(args[2]), 0, 0, 0
end

function response(status, _, body)
  if status == 200 and body == expected then
    right = right + 1
  elseif status == 429 then
    refused = refused + 1
  else
    wrong = wrong + 1
  end
end

function done(summary)
  local thread, errors = threads[1], summary.errors
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  io.write(string.format('\n{"right":%d,"refused":%d,"wrong":%d,"seconds":%f}\n',
    thread:get("right"), thread:get("refused"), thread:get("wrong") + lost, summary.duration / 1e6))
end
