#!/usr/bin/env bash
# Softbit from the shell. It needs curl, and a server at SOFTBIT_URL.
set -euo pipefail
api=${SOFTBIT_URL:-http://127.0.0.1:8080}/v1
frame=$(dirname "$0")/../wifi-1944-972.npy
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
# Fails on an error and shows its message. --retry covers 429 and 503, and heeds Retry-After.
post() { curl --silent --show-error --fail-with-body --retry 5 "$@"; }

echo "A file in, and packed bytes out:"
post --data-binary "@$frame" "$api/ldpc/decode?code=wifi-1944-972&packed=true&format=raw" |
  sed -n 1p | grep "Softbit decoded this"

echo "A pipe of operations:"
echo 1 0 1 1 0 0 1 0 |
  post --data-binary @- "$api/polar/encode?n=16&k=8&format=npy" |
  post --data-binary @- "$api/modem/modulate?modulation=qpsk&format=npy" |
  post -F received=@- -F noiseVariance=0.5 "$api/modem/demap?modulation=qpsk&format=npy" |
  post --data-binary @- "$api/polar/decode?k=8&outputs=bits" | grep -F '[1,0,1,1,0,0,1,0]'

echo "A matrix of your own, sent once and then named by its hash:"
echo '[[1,1,0,1,1,0,0], [1,0,1,1,0,1,0], [0,1,1,1,0,0,1]]' >"$folder/h.json"
post -F "parityCheck=@$folder/h.json" -F bits=1,0,1,1 "$api/ldpc/encode"
hash=$(sha256sum <"$folder/h.json" | cut -d' ' -f1)
post -d '[-2.1, 1.7, 0.4, -2.5, 1.9, -2.2, 1.6]' "$api/ldpc/decode?parityCheckRef=sha256:$hash" |
  grep -F '"bits":[1,0,1,1]'
