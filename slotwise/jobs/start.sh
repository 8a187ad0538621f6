# Runs the job with the first Python on the head that has Slotwise, beginning with Ray's own.
# The raylet, an ancestor of this shell, has that on its command line.
process=$$ rays=
while [ -z "$rays" ] && [ -r "/proc/$process/status" ]; do
  rays=$(tr '\0' '\n' <"/proc/$process/cmdline" | sed -n 's/^--python_worker_command=\([^ ]*\).*/\1/p')
  process=$(sed -n 's/^PPid:[[:space:]]*//p' "/proc/$process/status")
done
beside=$(sed -n '1s/^#!\([^ ]*\)$/\1/p' "$(command -v slotwise)" 2>/dev/null)
for python in "$rays" python python3 "$beside"; do
  if "$python" -P -c 'import slotwise' 2>/dev/null; then
    exec "$python" -P -m slotwise.jobs.driver
  fi
done
echo "error: no Python on the cluster's head has Slotwise; install it on every node" >&2
exit 1
