# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# condroid-source, with a named pipe, a terminal, a real gpsd, and the kernel's drivers for IIO.
# shellcheck source=../guest/lib/test.sh
source "$(dirname "$0")/../guest/lib/test.sh"
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

feed=$work/feed
live_feed create "$feed"
mkfifo "$work/listeners" "$work/pipe" "$work/wire"

show_feed() { live_feed show "$feed"; }

# set_udev_properties DEVICE KEY=VALUE...: the guest has no udev, so this writes its database.
set_udev_properties() {
    mkdir -p /run/udev/data
    printf 'E:%s\n' "${@:2}" >"/run/udev/data/c$(<"$1/dev")"
}

devices_named() { grep -lx "$1" /sys/bus/iio/devices/iio:device*/name | sed 's|/name$||'; }

epoch=$(nmea_epoch 1)
at_tower='.fault == "" and (.gps | .latitude == 48.8584 and .longitude == 2.2945 and .altitude == 80
    and (.speed * 100 | round) == 514 and .bearing == 90 and .accuracy > 0
    and (.sky | sort) == [[1, 5, 1, 40, 83, 46], [1, 12, 1, 17, 308, 41], [3, 1, 0, 22, 228, 35]])'
# sends FILE FILTER: writes an epoch, and looks whether the feed shows one.
sends() { echo "$epoch" >"$1" && sleep 0.3 && shows "$2"; }

step "what cannot be opened is a fault"
expect_status 2 'started by condroid-bpf' condroid-source nmea=- 4>&-
expect_fault 'cannot open /dev/ttyUSB9' nmea=/dev/ttyUSB9
expect_fault 'not a named pipe or a serial device' "nmea=$feed"
expect_fault 'is disconnected' nmea=/dev/null
expect_fault 'not a terminal' nmea=/dev/null baud=4800
expect_fault 'no live source' pose=flat
expect_fault 'has no IIO sensor' iio=true

step "a named pipe, whose writers come and go"
start_source "nmea=$work/pipe"
eventually sends "$work/pipe" "$at_tower"
confined=$(pgrep -P "$source_pid")
for line in 'Uid:(\s65534){4}' 'Gid:(\s65534){4}' 'Groups:\s*' 'CapPrm:\s0+' 'NoNewPrivs:\s1'; do
    expect 1 grep -cxE "$line" "/proc/$confined/status"
done
# The files of a process that is not dumpable belong to root.
expect 0 stat -c %u "/proc/$confined/mem"
echo 'bytes from a worker' >&6
epoch=$(nmea GPRMC,120002.00,V,,,,,,,010524,,,N)
eventually sends "$work/pipe" '.gps.latitude == null and (.gps.sky | length) == 3'
epoch=$(nmea_epoch 3)

step "damaged sentences are silence, which ends the fix and is a fault until data comes"
damaged() { echo "${epoch//4851/4852}" >"$work/pipe" && shows "$1"; }
eventually damaged '.gps == null and (.fault | test("gives no NMEA"))'
eventually sends "$work/pipe" "$at_tower"
stop_listening

step "a source that starts after its last listener has left ends at once"
# A read end that has never had a writer gets no hangup from poll().
expect '' python3 -IS -c 'import os, sys
os.dup2(os.open(sys.argv[1], os.O_RDONLY | os.O_NONBLOCK), 5)
os.execvp("run_source", ["run_source", sys.argv[2]])' \
    "$work/listeners" "nmea=$work/pipe" 4<>"$feed"

step "standard input, without listeners"
live_feed create "$feed"
from_input() { printf %s "$epoch" | run_source nmea=- 4<>"$feed" 5<&- && shows "$at_tower"; }
eventually from_input

step "a serial device"
live_feed create "$feed"
pseudo_terminal "$work/tty" <>"$work/wire" &
terminal_pid=$!
eventually test -e "$work/tty"
stty -F "$work/tty" 19200
start_source "nmea=$work/tty"
eventually sends "$work/wire" "$at_tower"
expect_match 'speed 19200 baud.* -echo ' stty -a -F "$work/tty"
stop_listening
live_feed create "$feed"
start_source "nmea=$work/tty" baud=4800
eventually sends "$work/wire" "$at_tower"
expect 4800 stty -F "$work/tty" speed
stop "$terminal_pid"
expect_end 1 'fix: plug the receiver in again'

step "gpsd"
start_gpsd 2947
for address in true '[::1]:2947'; do
    live_feed create "$feed"
    start_source "gpsd=$address"
    eventually shows "$at_tower"
    stop_listening
done
live_feed create "$feed"
start_source gpsd=127.0.0.1:2947
eventually shows "$at_tower"
kill -STOP "$gpsfake_pid"
eventually shows '.gps == null and (.fault | test("reports no position"))'
kill -CONT "$gpsfake_pid"
eventually shows "$at_tower"
stop_gpsd
expect_end 1 'gpsd at 127.0.0.1:2947 has closed the connection'
expect_fault 'cannot connect to gpsd at 127.0.0.1:2947' gpsd=127.0.0.1:2947

step "IIO devices, in Android's units and with its signs"
set_sensor base accelerometer '1000 0 0'
start_sensor_hub base
base=$(devices_named accel_3d)
set_udev_properties "$base" ACCEL_LOCATION=base
set_sensor lid accelerometer '100 -200 -1000'
set_sensor lid gyroscope '90 0 -180'
set_sensor lid magnetometer '10 220 -420'
set_sensor lid light 250
set_sensor lid pressure 1013
set_sensor lid presence 1
start_sensor_hub lid
start_source iio=true
eventually shows '. == {fault: "", accelerometer: [-0.98, 1.96, 9.81], gyroscope: [1.57, 0, -3.14],
    magnetometer: [1, 22, -42], light: [250], pressure: [1013]}'

step "a sensor that does not answer leaves the others alone"
set_sensor lid gyroscope silent
eventually shows '.gyroscope == null and (.fault | test("gyroscope does not answer"))'
set_sensor lid light 7
eventually shows '.gyroscope == null and .light == [7] and .accelerometer != null'
set_sensor lid gyroscope '0 0 90'
eventually shows '.gyroscope == [0, 0, 1.57] and .fault == ""'
stop_listening

step "udev's mount matrix and near level, and one sensor alone"
expect_fault 'no IIO device that serves as proximity' iio=true sensor=proximity
set_udev_properties "$(devices_named prox)" PROXIMITY_NEAR_LEVEL=1
live_feed create "$feed"
start_source iio=true sensor=proximity
eventually shows '. == {fault: "", proximity: [0]}'
set_sensor lid presence 0
eventually shows '.proximity == [5]'
stop_listening
set_udev_properties "$(devices_named accel_3d | grep -vxF "$base")" \
    'ACCEL_MOUNT_MATRIX=0, 1, 0; -1, 0, 0; 0, 0, 1'
start_source iio=true sensor=accelerometer
eventually shows '.accelerometer == [1.96, 0.98, 9.81]'

step "a device that is unplugged"
stop "$hub_pid"
expect_end 1 'accelerometer is gone'
start_source iio=true
eventually shows '.fault == "" and .accelerometer == [-9.81, 0, 0]'
stop_listening
expect '' cat "$work/printed"
