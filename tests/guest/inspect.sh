# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # jq has variables of its own
# trace, top, services, ps, explain and status --prometheus, against traffic made here.
# shellcheck source=lib/inspect.sh
source "$(dirname "$0")/lib/inspect.sh"
cd "$work"
forbid_preemption

step "bad input"
has_binderfs || expect_error 1 'binder driver is not loaded' condroid-bpf trace
load_binder vndbinder
chmod 666 /dev/binder /dev/vndbinder
expect_error 2 'duration is out of range' condroid-bpf trace --duration nan
expect_error 2 'pid is out of range' condroid-bpf trace --pid 0
expect_error 2 'power of two' condroid-bpf trace --buffer 100
expect_error 2 1023 condroid-bpf trace --container 1024
expect_error 2 'interval is out of range' condroid-bpf top --interval 0
expect_error 1 'not a binder device' condroid-bpf ps --device /dev/null
expect_error 1 'no service manager' condroid-bpf services

step "while nothing is loaded, from before the manager, and on through a load"
watch early trace --json --calls
await 'watching .* on /dev/binder, .*/dev/vndbinder; not loaded' early
start condroid-bpf manager
manager=$started
start condroid-bpf manager --device /dev/vndbinder --android 10
start condroid-bpf service echo camera picture
camera=$started
expect picture service call camera
expect_status 1 'no service' service check absent --device /dev/vndbinder
expect_json '.services | map(.name) == ["camera", "manager"]' condroid-bpf services --json
eventually grep -q absent early
condroid-bpf load --device /dev/binder --device /dev/vndbinder
await 'starting again.*watching' early
start condroid-bpf run 1 -- inspect_traffic serve phone
phone=$started
end TERM early
expect_events early \
    "one({container: 0, pid: $camera, method: \"addService\", name: \"camera\", verdict: \"host\"})" \
    "one({type: \"call\", resolved: \"camera\", target_pid: $camera, code: 1, interface: null})" \
    'one({device: "/dev/vndbinder", method: "check", name: "absent", found: false})' \
    "one({container: 1, pid: $phone, method: \"addService\", resolved: \"phone.c1\"})"

step "several tracers at once"
condroid-bpf share camera
inside 2 true
condroid-bpf share phone --from 1 --to 2
mkfifo go
exec {go}<>go
start sh -c 'exec condroid-bpf run 2 -- inspect_traffic hold phone <go'
holder=$started
hostile=$'a\e[2J\n"\\ b'
ln -s "$(command -v condroid-bpf)" "$hostile"

# A tracer of calls looks every name up as it starts. `all` comes last, so that it shows no such lookup.
watch holder trace --json --calls --pid "$holder"
watch named trace --json --calls --name 'ph?ne.c*'
watch top top --json --calls --interval 1000 --container 1,2,3
await watching holder named top
watch all trace --json --calls --perfetto perfetto
await watching all
watch text trace
watch failed trace --json --failed --container 3 --device /dev/binder
watch table top --interval 1000 --container 3
await watching text failed table

inside 1 inspect_traffic call phone
echo >&"$go"
expect picture ask 1 camera --android 14
inside 3 inspect_traffic check phone 5
inside 3 inspect_traffic odd
long=$(printf 'x%.0s' {1..126})
expect_status 1 refused inside 3 condroid-bpf service check "$long" --android 14
expect_status 1 refused inside 3 condroid-bpf service check $'caf\u00e9' --android 14
expect_status 1 'no service' inside 3 "./$hostile" service check "$hostile" --android 14
expect_status 1 'no service' service check $'\u009b\u00e9' --android 14
start condroid-bpf run 3 -- "./$hostile" service echo "$hostile" text --device /dev/vndbinder
odd=$started
inside 3 condroid-bpf service list --android 14 >/dev/null
eventually grep -q '"code":9' holder
end INT all named holder failed
end TERM text top table

expect_events all \
    'all(has("container", "pid", "method", "name", "resolved", "verdict") and .latency_ns > 0)' \
    "all(.time - $EPOCHSECONDS | fabs < 900)" \
    'one({container: 1, command: "inspect_traffic", method: "checkService", name: "phone",
          resolved: "phone.c1", verdict: "private", found: true, device: "/dev/binder"})' \
    'one({container: 1, name: "camera", resolved: "camera", verdict: "shared", found: true})' \
    "one({type: \"call\", container: 1, name: \"phone\", resolved: \"phone.c1\", code: 7, size: 44,
          interface: \"test.IPhone\", reply_size: 8, target_pid: $phone, result: \"ok\"})" \
    'one({container: 1, code: 8, one_way: true, result: "ok"})' \
    'one({container: 1, code: 9, result: "error", status: -1})' \
    'map(select(.resolved == "phone.c3" and .found == false)) | length == 5' \
    'one({container: 3, name: "odd", verdict: "refused", reason: "one_way", resolved: null})' \
    'one({method: "unknown", code: 31, verdict: "refused", reason: "unknown_code"})' \
    'one({name: "odd", reason: "malformed"})' \
    'one({container: 3, method: "PING", interface: "android.os.IServiceManager", verdict: "unchanged"})' \
    'one({name: ("x" * 126), reason: "name_too_long"})' \
    'one({name: "caf\u00e9", reason: "bad_name"})' \
    'one({command: "a\u001b[2J\n\"\\ b", resolved: "a\u001b[2J\n\"\\ b.c3", found: false})' \
    'one({container: 0, name: "\u009b\u00e9", verdict: "host", found: false})' \
    'one({device: "/dev/vndbinder", method: "add", verdict: "private", result: "ok"})' \
    'one({device: "/dev/binder", method: "listServices", verdict: "filtered", name: null})'
expect_match "\<$(wc -l <all) events, 0 lost" cat all.err
expect_events holder 'map([.container, .resolved, .code]) | sort ==
    [[2, "phone.c1", 7], [2, "phone.c1", 8], [2, "phone.c1", 9]]'
expect_events named 'map(select(.container > 0) | .resolved) | group_by(.) | map([.[0], length]) ==
    [["phone.c1", 7], ["phone.c3", 5]]' 'all(.resolved | startswith("phone.c"))'
expect_events failed 'all(.container == 3 and .device == "/dev/binder")' \
    'map(.result) | group_by(.) | map([.[0], length]) == [["missing", 6], ["refused", 5]]'
expect_events perfetto ".[0].traceEvents | map(select(.ph == \"X\")) | length == $(wc -l <all)" \
    '.[0].traceEvents | any(.name == "checkService camera" and .dur > 0 and .args.container == 1)' \
    ".[0].traceEvents | any(.ph == \"M\" and .pid == $holder and .args.name == \"[2] inspect_traffic\")"

expect_match '^TIME +CONTAINER +PID +COMMAND +METHOD +NAME +RESOLVED +VERDICT +RESULT +LAT.us. DEVICE' cat text
expect_match $'\n[0-9:.]{15} 1 +[0-9]+ +inspect_traffic checkService +phone +phone.c1 +private +found +[0-9.]+ /dev/binder\n' cat text
expect_match 'caf\\xc3\\xa9 +- +refused +refused +[0-9.]+ /dev/binder reason=bad_name' cat text
expect 2 grep -cF 'a\x1b[2J\x0a"\\x20b.c3 ' text
expect_no_line -F interface= text

expect_events top 'length == 1' \
    '.[0].rows | one({container: 1, name: "phone", requests: 1, calls: 3, errors: 1})' \
    '.[0].rows | one({container: 3, name: "phone", requests: 5, misses: 5, refusals: 0})' \
    '.[0].rows | one({container: 3, name: "odd", refusals: 3})' \
    '.[0] | .rows[0].requests_per_second * .seconds | round == 5' \
    '.[0] | ([.histogram[].count] | add) == ([.rows[] | .requests + .calls] | add)'
expect_match $'\n3 +[0-9.]+ +- +5 +0 +0 +[0-9.]+ +[0-9.]+ +phone\n.*latency.*\\|\\*{40}\\|' cat table
expect_plain all text table top perfetto

step "services, ps, explain and metrics"
expect_json '.services | map([.name, .owner, .plain_name, .visible_to]) == [
    ["camera", 0, "camera", [1, 2, 3]], ["manager", 0, "manager", []],
    ["phone.c1", 1, "phone", [1, 2]], ["a\u001b[2J\n\"\\ b.c3", 3, "a\u001b[2J\n\"\\ b", [3]]]' \
    condroid-bpf services --json
expect $'NAME      OWNER  PLAIN NAME  VISIBLE TO\ncamera    host   camera      all\nphone.c1  1      phone       1,2' \
    condroid-bpf services --container 2 --device /dev/binder
expect_json ".processes | map([.pid, .container, .role]) == [[$manager, 0, \"manager\"],
    [$camera, 0, \"server\"], [$phone, 1, \"server\"], [$holder, 2, \"client\"]]" \
    condroid-bpf ps --json --device /dev/binder
condroid-bpf ps --container 3 >listing
expect_match "DEVICE"$'\n'"$odd +0 +3 +server +a.x1b.* /dev/vndbinder\$" cat listing
condroid-bpf services >>listing
condroid-bpf explain "$hostile" --container 3 --device /dev/vndbinder >>listing
expect_match 'exists: +yes' cat listing
expect_plain listing

expect_match "resolved: +phone.c1.*shared.*the share 'phone' from container 1 to container 2.*yes" \
    condroid-bpf explain phone --container 2
expect_json '[.resolved, .verdict, .rule, .exists, .offered_by] == ["phone.c3", "private", "own", false, [1]]' \
    condroid-bpf explain phone --container 3 --json
expect_match 'refused: name_too_long' condroid-bpf explain "$long" --container 3
expect_error 1 'no container' condroid-bpf explain phone --container 9
for command in services 'explain phone --container 2' load; do
    # shellcheck disable=SC2086
    expect_error 1 'in container 1, and sees only its services' inside 1 condroid-bpf $command
done

condroid-bpf status --prometheus >metrics
expect 5 grep -cxF -e 'condroid_containers 3' -e 'condroid_device_attached{device="/dev/binder"} 1' \
    -e 'condroid_requests_total{container="1",verdict="shared"} 1' \
    -e 'condroid_refusals_total{container="3",reason="bad_name"} 1' \
    -e 'condroid_refusals_total{container="2",reason="bad_name"} 0' metrics
expect_no_line -vE '^# (HELP|TYPE) condroid_|^condroid_[a-z_]+(\{([a-z]+="[^"]*",?)+\})? [0-9]+$' metrics

step "lost events, calls that hang or fail, and an upgrade"
watch slow trace --json --buffer 4 --name flood
watch calls trace --json --calls --container 1,2
await watching slow calls
kill -STOP "${watchers[slow]}"
inspect_traffic check flood 500
kill -CONT "${watchers[slow]}"
await 'lost [0-9]+ events' slow
end INT slow
seen=$(wc -l <slow)
expect_match "$seen events, $((500 - seen)) lost" cat slow.err

condroid-bpf load >/dev/null
logs=/sys/kernel/debug/binder
if has_binderfs; then
    mount --mkdir -t binder -o stats=global binder binderfs
    logs=binderfs/binder_logs
fi
is_waiting() { grep -q "outgoing transaction.* from $1:" "$logs/state"; }
kill -STOP "$phone" "$camera"
inside 1 inspect_traffic update camera "$camera"
condroid-bpf run 1 -- condroid-bpf service call camera --android 14 --timeout 900 &
waiter=$!
echo >&"$go"
eventually is_waiting "$holder"
stop "$phone"
eventually grep -q '"code":7' calls
eventually is_waiting "$waiter"
end INT calls
if has_binderfs; then umount binderfs; fi
# The Rust driver does not say that it has dropped a one-way call for a newer one.
if has_rust_driver; then replaced=pending; else replaced=failed; fi
expect_events calls 'one({command: "condroid-bpf", name: "camera", verdict: "shared"})' \
    "map(select(.code == 10) | .result) == [\"$replaced\", \"pending\", \"pending\"]" \
    'one({resolved: "phone.c1", code: 7, result: "failed"})' \
    'one({resolved: "phone.c1", code: 8, result: "failed"})' \
    'one({code: 1, resolved: "camera", result: "pending"})'

if has_rust_driver; then
    step "a process that ends while it has preempted the end of another costs no event"
    watch exits trace --calls --container 1
    await watching exits
    taskset 1 chrt --other 0 bash -c 'while :; do (:); done' &
    spinner=$!
    taskset 1 bash -c 'exec 5<> <(:); for _ in {1..2500}; do read -rt 0.002 -u 5; (:); done'
    stop "$spinner"
    end INT exits
    expect_match '\<0 lost' cat exits.err
fi

step "filters that name something that does not exist"
for command in trace top; do
    expect_error 1 "there is no process $phone" condroid-bpf "$command" --pid "$phone" --duration 9
done
for command in trace top ps services 'explain phone'; do
    read -ra words <<<"$command"
    expect_error 1 "no container .*nobody" condroid-bpf "${words[@]}" --container nobody
    expect_error 1 /dev/absent condroid-bpf "${words[@]}" --container 1 --device /dev/absent
done
expect_error 1 'no container 9' condroid-bpf ps --container 9
expect_error 1 'no container 9' condroid-bpf services --container 9
start inspect_traffic threads
threads=("/proc/$started/task/"*)
for thread in "${threads[@]##*/}"; do [[ $thread == "$started" ]] || break; done
expect_error 1 "$thread is a thread of process $started" condroid-bpf trace --pid "$thread"
watch ending trace --pid "$started" --container 1,9
await watching ending
expect 'condroid-bpf: there is no container 9 yet; it is watched once it is added' \
    grep 'no container' ending.err
stop "$started"
await "process $started has ended" ending
end INT ending

step "limits of time, a terminal, a pid namespace, and nothing left behind"
expect_match '\<0 events, 0 lost' condroid-bpf trace --duration 0.1
expect_status 1 'cannot write the output: No space' \
    timeout 90 sh -c 'exec condroid-bpf top --json --interval 0.1 >/dev/full'
expect_match $'(\e\\[H\e\\[2J[^\e]*CONTAINER[^\e]*){2}$' \
    script -qec 'condroid-bpf top --interval 0.1 --count 2' /dev/null
expect_json '.processes | map([.pid, .role]) == [[2, "client"]]' unshare -pf --mount-proc \
    bash -c 'exec 9</dev/binder; sleep 900 & exec condroid-bpf ps --json --device /dev/binder 9<&-'
watch killed trace --calls
await watching killed
has_no_tracer() {
    local programs
    programs=$(bpftool prog) && ! grep -E ' name (trace_|condroid_ps)' <<<"$programs"
}
expect_status 1 'trace_(c|rust)_send' has_no_tracer
stop "${watchers[killed]}"
eventually has_no_tracer
