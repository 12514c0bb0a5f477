# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Receivers and sensors for guest tests. Source it after tests/guest/lib/test.sh. A test that starts
# gpsd needs `OPTIONS --needs gpsd`.

# nmea BODY...: prints each as a sentence, with its checksum.
nmea() {
    local body index byte sum
    for body; do
        for ((index = 0, sum = 0; index < ${#body}; index++)); do
            printf -v byte %d "'${body:index:1}"
            sum=$((sum ^ byte))
        done
        printf '$%s*%02X\r\n' "$body" "$sum"
    done
}

# nmea_epoch SECOND: a receiver at 48.8584,2.2945, 80 m above the ellipsoid, with a speed of 10
# knots and a bearing of 90. It uses the GPS satellites 5 and 12, and sees GLONASS 1 too.
nmea_epoch() {
    local time place=4851.5040,N,00217.6700,E
    printf -v time '1200%02d.00' "$1"
    nmea "GPRMC,$time,A,$place,10.0,90.0,010524,,,A" \
        "GPGGA,$time,$place,1,04,1.2,35.0,M,45.0,M,," \
        GPGSA,A,3,05,12,,,,,,,,,,,2.0,1.2,1.6 \
        GPGSV,1,1,02,05,40,083,46,12,17,308,41 \
        GLGSV,1,1,01,65,22,228,35
}

is_listening() { [[ -n $(ss -Hltn "sport = $1") ]]; }

# start_gpsd PORT: a real gpsd on the guest's loopback, to which gpsfake plays nmea_epoch.
start_gpsd() {
    local port=$1 second
    for second in {0..29}; do nmea_epoch "$second"; done >"${work:?}/gpsfake.log"
    # gpsfake leads a process group, so that stop_gpsd ends its gpsd too.
    setsid gpsfake --quiet --nowait --cycle 0.1 --port "$port" "$work/gpsfake.log" \
        >"$work/gpsfake.out" 2>&1 &
    gpsfake_pid=$!
    eventually is_listening "$port"
}

stop_gpsd() {
    kill -KILL -- "-$gpsfake_pid"
    stop "$gpsfake_pid"
}

# set_sensor HUB SENSOR VALUES: gives a hub a sensor before it starts, or changes its values. The
# names and the units are those of sensor_hub.cpp. A hub that lies on its back reads "0 0 -1000".
set_sensor() {
    mkdir -p "$work/$1"
    echo "$3" >"$work/$1/.next"
    mv "$work/$1/.next" "$work/$1/$2"
}

iio_devices() { compgen -G '/sys/bus/iio/devices/iio:device*' || true; }
has_iio_devices() { [[ $(iio_devices | wc -l) == "$1" ]]; }

# start_sensor_hub HUB: plugs the hub in, and waits for its IIO devices. `stop $hub_pid` unplugs it.
start_sensor_hub() {
    local before sensors=("$work/$1"/*)
    modprobe -a uhid hid-sensor-{hub,accel-3d,gyro-3d,magn-3d,als,press,prox}
    before=$(iio_devices | wc -l)
    sensor_hub "$work/$1" &
    # shellcheck disable=SC2034
    hub_pid=$!
    eventually has_iio_devices $((before + ${#sensors[@]}))
}

# The rest runs condroid-source on the file $feed, with the FIFO $work/listeners. The test defines
# show_feed, which prints that file as JSON.

shows() { show_feed | tee /dev/fd/2 | jq -e "$1"; }

# start_source KEY=VALUE...: this shell is the one listener, through its descriptor 6.
start_source() {
    exec 6<>"$work/listeners"
    run_source "$@" 4<>"${feed:?}" 5<"$work/listeners" 6>&- >>"$work/printed" 2>&1 &
    source_pid=$!
}

# expect_end STATUS FAULT: the source ends so, and leaves a fault that matches.
expect_end() {
    local result=0
    eventually test ! -e "/proc/$source_pid"
    wait "$source_pid" || result=$?
    exec 6>&-
    expect "$1" echo "$result"
    expect_json ".fault | test(\"$2\")" show_feed
}

stop_listening() {
    exec 6>&-
    expect_end 0 '^$'
}

# expect_fault REGEX KEY=VALUE...
expect_fault() {
    start_source "${@:2}"
    expect_end 1 "$1.*; fix: ."
}
