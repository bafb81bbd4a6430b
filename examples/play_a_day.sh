#!/bin/sh
# Plays one day of the joint task with a generic gRPC tool, which learns the API through reflection.
# It bids true cost for capacity, and 20 % more for upward energy. Needs buf and jq.
set -eu
address=${1:-127.0.0.1:50051}

call() {
  buf curl --protocol grpc --http2-prior-knowledge --data "$2" \
    "http://$address/balancing_gym.v1.EnvironmentService/$1"
}

batch=$(call CreateBatch '{
  "game": {
    "scenario": {"preset": "elba21-tc-sb", "overrides": [{"key": "days", "value": "1"}]},
    "task": "TASK_JOINT"
  },
  "environments": 1,
  "options": {"outputs": {"readable": true}}
}' | jq .batch.batchId)

seen=$(call Reset "{\"batchId\": $batch, \"sequence\": 1, \"seed\": 7}" | jq '.result.seats[0].readable[0]')
sequence=1 profit=0
until [ "$(printf %s "$seen" | jq .truncated)" = true ]; do
  sequence=$((sequence + 1))
  bids=$(printf %s "$seen" | jq '.trueCostBids
    | (.energy[]? | select(.direction == "DIRECTION_UP") | .priceEurPerMwh) *= 1.2')
  seen=$(call Step "{\"batchId\": $batch, \"sequence\": $sequence, \"actions\": [{\"bids\": $bids}]}" |
    jq '.result.seats[0].readable[0]')
  profit=$(printf %s "$seen" | jq "$profit + .reward")
done

call CloseBatch "{\"batchId\": $batch}" >/dev/null
echo "$((sequence - 1)) steps, profit $(jq -n "$profit | round") EUR"
