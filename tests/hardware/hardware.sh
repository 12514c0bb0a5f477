# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Containers ask for a GPS and sensors, and are fed from the host and from inside.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=../sources/lib.sh
source "$(dirname "$0")/../sources/lib.sh"

make_hardware_image
untouched=$(fingerprint $image)
feed() { condroid-bpf feed "$@"; }

step "a container that cannot have hardware is refused with the cause"
start condroid-bpf manager
condroid-bpf load 2>/dev/null
expect_status 1 'cannot have gps and sensors, since the manager of /dev/binder cannot' phone work
stop_manager "$started"
start condroid-bpf manager --containers
expect_status 1 'no daemon is running' phone work
start_daemon
expect_status 1 "'gsp' is no hardware" phone work gsp
cp -a $image /run/old
echo ro.build.version.sdk=32 >/run/old/system/build.prop
expect_status 1 'Android 12 has no such HAL.*use Android 13' phone work gps '.root.path = "/run/old"'
eventually has_ids ''

step "the HALs are declared, their features are listed, and the image's own does not start"
phone work
phone home gps,sensors '.linux.namespaces += [{type: "user"}] |
    (.linux.uidMappings, .linux.gidMappings) = [{containerID: 0, hostID: 100000, size: 65536}]'
phone plain none
expect true as_user work 1000 hal_client declared $gnss
expect true as_user work 1000 hal_client finds $gnss
expect false as_user work 10050 hal_client finds $gnss
expect false as_user plain 1000 hal_client declared $gnss
root=/proc/$(init_of work)/root
expect_match '"own".*location.gps.*sensor.gyroscope' cat "$root/vendor/etc/permissions/own.xml"
expect_match ^.ELF head -c4 "$root/vendor/bin/android.hardware.gnss-service"
expect '#!/bin/sh' cat "/proc/$(init_of plain)/root/vendor/bin/android.hardware.gnss-service"

step "a worker is confined"
worker=$(worker_of home)
for line in 'Uid:(\s109999){4}' 'CapPrm:\s0+' 'CapBnd:\s0+' 'NoNewPrivs:\s1' 'Seccomp:\s2'; do
    expect 1 grep -cxE "$line" "/proc/$worker/status"
done
expect "$(readlink "/proc/$(init_of home)/ns/pid")" readlink "/proc/$worker/ns/pid"
expect 0::/condroid-helpers.2 grep ^0:: "/proc/$worker/cgroup"
expect 'generation process state' bash -c "cd /proc/$worker/root && echo *"

step "each container gets its own data"
listen work
listen home 101000
sees work "$at_rest and .satellites == 0"
expect '' feed gps 48.8584,2.2945 --to work
expect_match 'container 1 keeps its own feed' feed gps -33.8568,151.2153 --altitude -5 --accuracy 12
expect '' feed sensor accelerometer -1 2 3 --to home
expect '' feed pose landscape --to work
expect '' feed sensor step-counter 4321
sees work '.fix == [48.8584, 2.2945] and .accelerometer == [9.81, 0, 0] and .satellites == 9'
sees home '.fix == [-33.8568, 151.2153] and .details[:2] == [-5, 12] and
    .accelerometer == [-1, 2, 3] and .steps == 4321'
expect_match 'container 3 has no gps, so its feed waits' feed gps 1,1 --to plain
expect_match 'gps 48.8584,2.2945 +work +active +gps' condroid-bpf feeds
expect_json '[.feeds[] | select(.channels == ["gps"]) | [.to, .state, .listeners]] ==
    [[null, "active", [2]], [1, "active", [1]], [3, "waiting", []]]' condroid-bpf feeds --json

step "a bad file is refused with its line, and the feed goes on"
printf '%s\n' '<gpx><trk><trkseg>' '<trkpt lat="10" lon="20"/>' '<trkpt lat="10" lon="20.5"/>' \
    '</trkseg></trk></gpx>' >"$work/east.gpx"
sed 3s/10/100/ "$work/east.gpx" >"$work/bad.gpx"
expect_error 1 'bad.gpx:3: ' feed gps "$work/bad.gpx" --speed 30 --to work
expect_error 2 'latitude 91 is out of range' feed gps 91,0 --to work
expect_json '.feeds | any(.source.gps == "48.8584,2.2945")' condroid-bpf feeds --json
feed gps "$work/east.gpx" --speed 108km/h --to work
sees work '.fix[1] > 20.0005 and .fix[1] < 20.5 and .details[2:] == [30, 90]'

step "cmd changes only its own container, and only for root and shell"
expect '' android_cmd work gps 51.5,-0.12
expect '' as_user work 0 hal_client cmd sensor light 7
sees work '.fix == [51.5, -0.12] and .light == 7'
sees home '.fix == [-33.8568, 151.2153] and .light == 300'
expect_status 1 'only root and shell' as_user work 1000 hal_client cmd gps 1,1
expect_status 1 'cannot call' as_user work 10050 hal_client cmd gps 1,1
expect_status 1 'only root and shell' as_user home 101000 hal_client cmd gps 1,1
expect '' as_user home 102000 hal_client cmd sensor light 8
expect_match 'cmd condroid +home +active +light' condroid-bpf feeds

step "the commands know of workers"
expect_json '[.processes[] | select(.role == "worker").container] == [1, 2]' condroid-bpf ps --json
expect_json '[.services[] | select(.worker)] | length == 6' condroid-bpf services --json
expect_json '.faults == [] and (.workers | length) == 2 and .feeds == 6' condroid-bpf status --json
expect_match 'condroid_worker_up\{container="2"\} 1.*readings_total\{container="1",channel="gps"\} [1-9]' \
    condroid-bpf status --prometheus
expect_json '.level == "ok"' finding hardware
condroid-bpf trace --calls >"$work/trace" 2>/dev/null &
eventually grep -q 'IGnssCallback.*gnssLocationCb' "$work/trace"
stop $!
condroid-bpf share 'android.hardware.*' 2>/dev/null
expect_match "fault: +the share 'android.hardware.\*' keeps container 1 from its own gps" \
    condroid-bpf status
condroid-bpf unshare 'android.hardware.*' 2>/dev/null

step "gpsd and IIO follow the front, also with workers that are older than the module"
expect_error 1 'only while the module is loaded' feed gps --gpsd --front
load_stack_module
condroid-bpf unfeed gps sensors
expect_error 1 'there is no feed of gps' condroid-bpf unfeed gps
condroid-bpf switch work
feed gps --gpsd --front
eventually reports feeds '.feeds[0] | .state == "failing" and (.fault | test("cannot connect to gpsd"))'
expect_json '.level == "error" and (.message | test("gives no data"))' finding hardware
start_gpsd 2947
set_sensor lid accelerometer '100 -200 -1000'
start_sensor_hub lid
feed sensor --iio --front
real='.fix == [48.8584, 2.2945] and .satellites == 2 and .accelerometer == [-0.98, 1.96, 9.81]'
sees work "$real"
sees home "$at_rest"
stop "$daemon"
condroid-bpf switch home
sees home "$real"
sees work "$at_rest"

step "a source runs once, comes back, and ends when nobody listens"
start_daemon
expect 2 pgrep -c condroid-source
first=$(condroid-bpf feeds --json | jq '.feeds[0].source_pid')
kill -KILL "$first"
eventually reports feeds ".feeds[0] | .source_pid != null and .source_pid != $first"
stop_client work
stop_client home
eventually reports feeds '.feeds | all(.source_pid == null and .state == "idle")'
stop_gpsd
stop "$hub_pid"

step "NMEA from a named pipe and from standard input"
listen work
mkfifo "$work/pipe"
feed gps "$work/pipe" --to work
while nmea_epoch 1; do sleep 0.5; done >"$work/pipe" &
sees work '.fix == [48.8584, 2.2945]'
stop $!
sees work '.fix == null'
while nmea_epoch 1 && [[ ! -e $work/enough ]]; do sleep 0.5; done | feed gps --nmea - --to work &
sees work '.fix == [48.8584, 2.2945]'
touch "$work/enough"
wait $!
expect_json '.feeds | all(.to == null)' condroid-bpf feeds --json
condroid-bpf unfeed gps sensors

step "the configuration gives hardware and feeds, also under LXC"
cp "$work/east.gpx" /etc/condroid
cat >/etc/condroid/condroid.toml <<'EOC'
version = 1
hook.hardware = ["sensors"]
[[container]]
id = 9
name = "car"
hardware = ["gps", "sensors"]
[[feed]]
gps = "east.gpx"
speed = 10
to = "car"
EOC
expect_match '\+ feed gps to 9: gps /etc/condroid/east.gpx, speed 10' condroid-bpf apply
expect_match 'nothing to change' condroid-bpf apply
lxc car '--name car'
lxc other '--name other'
listen car
sees car '.fix[0] == 10 and .details[2] == 10'
expect_json '.containers | map(select(.name == "other").hardware) == [["sensors"]]' \
    condroid-bpf container ls --json
lxc-stop --kill car
lxc-stop --kill other

step "nothing is left when the containers have ended"
for name in work home plain; do condroid-runtime delete --force $name; done
eventually is_tidy
eventually has_no_helpers
condroid-bpf unload
expect '' ls /run/condroid/hardware
expect '' diff <(echo "$untouched") <(fingerprint $image)
