# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # jq and the inner shells have variables of their own
# The names of methods, interfaces, devices and containers, and what a container lacks.
# shellcheck source=lib/inspect.sh
source "$(dirname "$0")/lib/inspect.sh"
cd "$work"
forbid_preemption

# The tracer must not know the private devices by their names.
load_binder private-binder1 private-binder2
hidl=/dev/private-binder1 vendor=/dev/private-binder2
start condroid-bpf manager --containers
expect_match attached condroid-bpf load
jars=$CONDROID_BUILD/tests/dex/jars

# Containers 1 and 2 have overlays of one image, as an engine makes them. Container 3 has another.
images=/dev/shm/images
mkdir -p /system /vendor /apex "$images"/{first,second}/framework "$images"/{1,2,empty,apex,vendor}
cp "$jars/deflated.jar" "$images/first/framework/framework.jar"
cp "$jars/other.jar" "$images/second/framework/framework.jar"
echo text >"$images/second/framework/damaged.jar"
echo ro.build.version.sdk=34 >"$images/first/build.prop"
echo ro.build.version.sdk=30 >"$images/second/build.prop"
echo ro.vendor.build.version.sdk=36 >"$images/vendor/build.prop"
for id in 1 2; do mount -t overlay -o "lowerdir=$images/first:$images/empty" overlay "$images/$id"; done
ln -s second "$images/3"

# start_in ID COMMAND...: starts the command in that container, with the container's image.
start_in() {
    start condroid-bpf run "$1" -- unshare --mount sh -c \
        'mount --bind $0/$1 /system; mount --bind $0/apex /apex; mount --bind $0/vendor /vendor
         shift; exec "$@"' "$images" "$@"
}

for id in 1 2 3 4; do inside "$id" true; done
condroid-bpf container add 1 --cgroup /sys/fs/cgroup/condroid/1 --name work
start_in 1 inspect_traffic serve phone
phone=$started
start_in 2 inspect_traffic serve phone
start inspect_traffic serve native
condroid-bpf share native
start inspect_hidl $hidl manager
start_in 1 condroid-bpf manager --device $vendor --android 16 --header VNDR

mkdir -p aidl/test
echo 'package test; interface ILight { void on(); void off(); }' >aidl/test/ILight.aidl
echo 'package test; interface IPhone { void stale() = 6; void gone() = 8; }' >aidl/test/IPhone.aidl

step "bad input"
expect_error 2 'add --calls' condroid-bpf trace --aidl aidl
expect_error 2 "no request .* like 'dial.*add --calls" condroid-bpf top --method 'dial*'
expect_error 1 'absent: No such file' condroid-bpf trace --calls --aidl absent
expect_error 2 'service or method' condroid-bpf top --by name
expect_error 2 'no meaning with a name' condroid-bpf explain phone --container 1 --duration 1
expect_error 1 'no container 9' condroid-bpf explain --container 9

step "methods from the roots, and from --aidl"
watch text trace --calls --container work
watch dials trace --calls --json --method '*Phone.dial*'
watch methods top --calls --by method --json --interval 1000 --container 1
watch services top --calls --interval 1000 --container 1
await watching text dials methods services
watch all trace --calls --json --aidl aidl
await watching all
await 'has 9 methods of 5 interfaces' all text dials methods services

inside 1 inspect_traffic call phone
inside 2 inspect_traffic send phone test.IPhone:7 test.ICamera:1 test.ILight:2 test.IAmbiguous:1 \
    test.IUnknown:0xffffff :0x5f504e47 :5
inside 1 inspect_traffic nest phone
# The caller's root is new to the tracer, which does not wait for it.
has_line() { jq -e "select(. + $2 == .)" "$1"; }
mkfifo go
exec {go}<>go
start_in 3 sh -c 'exec inspect_traffic hold native <go'
await 'has 2 methods of 1 interfaces' all
echo >&"$go"
eventually has_line all '{container: 3, code: 9}'

step "an APEX that is mounted later"
mkdir -p "$images/apex/com.test.calendar/javalib"
cp "$jars/apex.jar" "$images/apex/com.test.calendar/javalib/"
names_calendar() {
    inside 2 inspect_traffic send phone test.ICalendar:1 && has_line all '{method: "addDate"}'
}
eventually names_calendar

step "HIDL, and managers of devices that are not loaded"
start condroid-bpf run 2 -- inspect_hidl $hidl service
inside 2 inspect_hidl $hidl client
expect_status 1 'no service' inside 2 condroid-bpf service check absent --device $vendor \
    --android 16 --header VNDR
end INT all text dials methods services

expect_events all \
    'one({container: 1, container_name: "work", interface: "test.IPhone", code: 7, size: 44,
          method: "dialNumber", name: "phone"})' \
    'one({container: 1, code: 8, method: "ring", one_way: true})' \
    'one({container: 1, code: 9, interface: "test.IPhone", method: null})' \
    'one({container: 2, container_name: null, method: "dialNumber"})' \
    'one({container: 2, interface: "test.ICamera", method: "takePicture"})' \
    'one({interface: "test.ILight", method: "off"})' \
    'one({interface: "test.IAmbiguous", method: null})' \
    'one({interface: "test.IUnknown", method: "getInterfaceVersion"})' \
    'one({type: "call", container: 2, interface: null, method: "PING"})' \
    'one({type: "call", container: 2, interface: null, code: 5, method: null})' \
    'one({container: 3, name: "native", code: 7, method: "hangUp"})' \
    'one({container: 3, name: "native", code: 8, method: null})'
expect_events all \
    'one({code: 11, result: "error", status: -1, name: "phone"})' \
    "one({code: 12, result: \"ok\", pid: $phone, interface: \"test.IListener\"})" \
    'one({container: 1, code: 7, size: 40, result: "ok"})' \
    'all(.result != "failed" and .result != "pending")'
light='test.light@2.0::ILight'
expect_events all \
    "one({device: \"$hidl\", method: \"addWithChain\", name: \"$light/default\", result: \"ok\"})" \
    "one({method: \"get\", name: \"$light/default\", found: true, verdict: \"unchanged\"})" \
    "one({method: \"get\", name: \"$light/spare\", found: false})" \
    "one({method: \"registerForNotifications\", name: \"$light/\"})" \
    "one({method: \"listByInterface\", name: \"$light\"})" \
    "one({device: \"$hidl\", method: \"list\", name: null})" \
    'one({type: "request", method: "interfaceChain", interface: "android.hidl.base@1.0::IBase"})' \
    "one({type: \"call\", interface: \"$light\", name: \"$light/default\", code: 2, method: null})" \
    "one({type: \"call\", name: \"$light/default\", method: \"interfaceChain\"})" \
    "one({device: \"$vendor\", method: \"checkService\", code: 3, name: \"absent\", found: false})"
# No tracer has sent anything to those two, as `all` or the HIDL manager would have seen.
expect_events all 'all(.container != 0 or .device == "/dev/binder")'
expect_no_line 'not HIDL' "$work/stderr"
expect_match "\<$(wc -l <all) events, 0 lost" cat all.err
# Two images with one jar each, and the APEX.
expect 3 awk '$2 == "read" { jars += $3 } END { print jars }' all.err
expect 1 grep -c 'damaged.jar: it is not a zip file' all.err

expect_events dials 'map([.container, .method]) | sort ==
    [[1, "dialNumber"], [1, "dialNumber"], [2, "dialNumber"]]'
expect_match $' work +[0-9]+ +inspect_traffic IPhone.dialNumber +phone +phone.c1 +- +ok +[0-9.]+ /dev/binder interface=test.IPhone code=7 ' cat text
expect_match ' IPhone#9 +phone ' cat text
expect_events methods \
    '.[0].rows | one({container_name: "work", interface: "test.IPhone", method: "dialNumber", calls: 2})' \
    '.[0].rows | one({interface: "test.IPhone", method: null, code: 9, calls: 1, errors: 1})' \
    '.[0].rows | one({interface: null, method: "checkService", requests: 2})'
expect_match $'\nwork [^\n]* phone\nwork [^\n]* test.IListener\n' cat services
expect_no_line ' -$' services

step "a device that is named is asked"
condroid-bpf trace --calls --duration 0.1 --device $hidl &>/dev/null
expect_match 'not HIDL' cat "$work/stderr"

step "names and releases in tables"
expect_match $'\n'"$phone +0 +work +server" condroid-bpf ps
expect_match $'\nnative +host +native +all\n.*phone.c1 +work +phone +work' condroid-bpf services
expect_json '.containers | map([.id, .release]) == [[1, "14"], [2, "14"], [3, "11"], [4, null]]' \
    condroid-bpf container ls --json
expect_match $'ANDROID\n1 +work +running [^\n]* 14\n.*\n4 +- +empty [^\n]* -$' condroid-bpf container ls
expect_match 'process [0-9]+, which knows containers and speaks the release of each' condroid-bpf status

step "what a container lacks"
watch lacks explain --container 4 --duration 1000 --json
watch table explain --container 4 --duration 1000
await watching lacks table
condroid-bpf run 4 -- condroid-bpf service wait phone --android 14 &
waiter=$!
inside 4 inspect_traffic check late 2
inside 4 inspect_traffic check native 2
inside 4 inspect_traffic check absent 3
inside 4 inspect_hidl $hidl client
start condroid-bpf run 4 -- inspect_traffic serve late
expect_status 1 refused inside 4 condroid-bpf service echo "$(printf 'x%.0s' {1..126})" text --android 14
is_polling() { [[ $(<"/proc/$waiter/wchan") == *poll* ]]; }
eventually is_polling
kill -INT "${watchers[lacks]}" "${watchers[table]}"
wait "${watchers[lacks]}" "${watchers[table]}"
expect_events lacks '.[0].names | length == 4 and .[0].name == "phone"' \
    ".[0].names | one({name: \"phone\", state: \"waiting\", offered_by: [1, 2],
                      processes: [{pid: $waiter, command: \"condroid-bpf\"}]})" \
    '.[0].names[0] | 0 < .seconds and .seconds < .process_seconds' \
    '.[0].names | one({name: "absent", state: "missing", failures: 3, offered_by: []})' \
    '.[0].names | one({method: "addService", state: "refused", reason: "name_too_long"})' \
    ".[0].names | one({name: \"$light/spare\", device: \"$hidl\", offered_by: null})"
expect_match $'\nphone +waiting +[a-zA-Z]+ +[0-9]+ +[0-9]+ s to [0-9]+ s +work,2 +/dev/binder ' cat table
advice=$(grep -om 1 'condroid-bpf share --to 4 --from 1 [a-z]*' table)
$advice
inside 4 inspect_traffic call phone
expect_match 'made 0 requests, and was not seen to lack' condroid-bpf explain --container 2 --duration 0.1
