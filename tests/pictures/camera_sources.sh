# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# condroid-source, with the kernel's vivid as a webcam, and with ffmpeg on files and on a stream.
# shellcheck source=../guest/lib/test.sh
source "$(dirname "$0")/../guest/lib/test.sh"
# shellcheck source=../sources/lib.sh
source "$(dirname "$0")/../sources/lib.sh"
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

feed=$work/feed
mkfifo "$work/listeners"
show_feed() { camera_feed show "$feed"; }

# play SOURCE SIZE
play() {
    camera_feed create "$feed"
    start_source "camera=$1"
    eventually shows '.number > 0 or .fault != "" and (.fault | test("no frame") | not)'
    expect_json ".size == $2 and .fault == \"\"" show_feed
}

# expect_colour POINT [Y,CB,CR]
expect_colour() {
    expect_json "[.samples[$1], $2] | transpose | all(.[0] - .[1] | fabs <= 3)" show_feed
}

expect_code() {
    camera_feed luma "$feed" >"$work/frame.pgm"
    expect "$1" read_qr "$work/frame.pgm"
}

step "a webcam"
camera_feed create "$feed"
expect_fault 'cannot open /dev/video0' camera=/dev/video0
expect_fault 'not a device of V4L2' camera=/dev/null
start_vivid
play "$webcam" '[1920, 1080]'
expect_match 'Frames per second: (25|30)' v4l2-ctl --get-parm
expect_colour 0 '[255, 128, 128]'
expect_colour 6 '[76, 85, 255]'
expect_colour 8 '[0, 128, 128]'

step "a second source finds it busy"
camera_feed create "$work/other"
expect_status 1 '^$' run_source "camera=$webcam" 4<>"$work/other" 5<&-
expect_json '.fault | test("is busy; fix: ")' camera_feed show "$work/other"

step "a damaged frame is skipped"
set_vivid inject_v4l2_buf_flag_error=1
eventually shows ".number > $(show_feed | jq .number) + 3 and .fault == \"\""

step "it is unplugged, and comes back with other colours"
unplug_vivid
expect_end 1 'is unplugged; fix: '
set_vivid y_cbcr_encoding=2,quantization=1
start_source "camera=$webcam"
eventually shows '.fault == ""'
expect_colour 0 '[255, 128, 128]'
expect_colour 6 '[76, 85, 255]'

step "it is silent"
set_vivid percentage_of_dropped_buffers=100
expect_end 1 'gives no picture; fix: '
start_source "camera=$webcam"
stop_listening
remove_vivid

step "a file that is no video is refused, and so is one that names another"
make_qr_video "$work/qr.mp4" from-a-file \
    -vf scale=120:120:flags=neighbor -r 10 -pix_fmt yuv420p -c:v libx264 -preset ultrafast \
    "$work/qr.ts" \
    -vf 'scale=64:48,drawbox=0:0:32:48:red:fill,scale=out_color_matrix=bt709,setsar=2' \
    -colorspace bt709 -r 60 -pix_fmt yuv420p -preset ultrafast "$work/turned.mp4"
chmod 755 "$work"
printf '%s\n' 'ffconcat version 1.0' 'file 0' >"$work/list"
expect_status 1 'ffmpeg cannot play .*list: its format is not one of those for videos; fix: give a PNG' \
    camera_feed prepare "$feed" "$work/list"

step "a video that only root can read plays in a loop, at its own speed"
chmod 600 "$work/qr.mp4"
expect '' camera_feed prepare "$feed" "$work/qr.mp4"
play "$work/qr.mp4" '[160, 120]'
before=$(show_feed)
expect_code from-a-file
eventually shows ".number > $before.number + 25"
expect_json "(.number - $before.number) / (.at - $before.at) | . > 5 and . < 10.5" show_feed
expect_colour 0 '[255, 128, 128]'
expect_match $'Uid:(\t65534){4}.*CapPrm:\t0{16}.*NoNewPrivs:\t1' cat "/proc/$(pgrep -x ffmpeg)/status"
stop_listening
expect_status 1 '^$' pgrep -x ffmpeg

step "rotation, wide pixels, BT.709 and a high rate"
# This turns the track's matrix clockwise. Each version of ffmpeg has another option for that.
python3 -IS -c 'import struct, sys
with open(sys.argv[1], "r+b") as file:
    file.seek(file.read().rindex(b"tkhd") + 44)
    file.write(struct.pack(">5i", 0, 1 << 16, 0, -1 << 16, 0))' "$work/turned.mp4"
play "$work/turned.mp4" '[48, 128]'
expect_colour 0 '[76, 85, 255]'
expect_colour 8 '[76, 85, 255]'
before=$(show_feed)
eventually shows ".number > $before.number + 45"
expect_json "(.number - $before.number) / (.at - $before.at) < 31" show_feed

step "ffmpeg dies with the source"
decoder=$(pgrep -x ffmpeg)
kill -KILL "$(pgrep -P "$source_pid")"
expect_end 137 '^$'
has_ended() { [[ $(ps -o stat= -p "$1") != [^Z]* ]]; }
eventually has_ended "$decoder"

step "a format in which ffmpeg cannot seek plays in a loop too"
play "$work/qr.ts" '[120, 120]'
eventually shows '.number > 12'
stop_listening

step "a stream, whose password is never shown"
python3 -IS "$(dirname "$0")/stream_server.py" 8080 "$work/qr.ts" &
server_pid=$!
eventually is_listening 8080
camera_feed create "$feed"
start_source camera=http://ann:s3cret@127.0.0.1:8080/live?key=k3y
expect_end 1 '^http://127.0.0.1:8080/live has ended; fix: '
expect_code from-a-file
start_source camera=http://ann:wr0ng@127.0.0.1:8080/live?key=k3y
expect_end 1 '^ffmpeg cannot play http://127.0.0.1:8080/live: .*401.*; fix: '
expect_json '.fault | test("wr0ng|k3y") | not' show_feed
stop "$server_pid"
expect '' cat "$work/printed"
