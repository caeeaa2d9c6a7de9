set -eu
until cufflink status >/dev/null; do sleep 2; done
if [ -n "${EXAMPLE:-}" ]; then cufflink load --package EXAMPLE examples/bank/bank.bulk; fi
for file in /definitions/*; do
  name=${file##*/}
  case $name in
    "*") ;;
    *.json) cufflink load "$file" ;;
    *) cufflink load --package "${name%.*}" "$file" ;;
  esac
done
