# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Two containers' cameras show pictures, a video and a webcam, from which zbar reads QR codes back.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=../allocator/lib.sh
source "$(dirname "$0")/../allocator/lib.sh"
# shellcheck source=../pictures/lib.sh
source "$(dirname "$0")/../pictures/lib.sh"

make_hardware_image
install "$CONDROID_BUILD/tests/bin/camera_app" /usr/local/bin
give_gralloc $image
load_stack_module
start condroid-bpf manager --containers
condroid-bpf load 2>/dev/null
start_daemon
feed() { condroid-bpf feed camera "$@"; }
shoot() { as_user "$1" 1047 camera_app shoot "$2" "$data/$1"; }
# scans NAME LENS: what the YUV frame of a new shot says.
scans() { shoot "$@" && read_qr "$data/$1.pgm"; }
streams_text() { [[ $(read_qr "$data/$1.pgm") == "$2" ]]; }
has_webcam_open() { find /proc/[0-9]*/fd -lname '/dev/video*' 2>/dev/null | grep .; }
has_webcam_closed() { ! has_webcam_open; }

step "with no feed, each container has a test picture of its own"
phone work camera
phone home camera
shoot work back
shoot home back
expect_status 1 differ cmp "$data"/{work,home}.pgm
expect_status 1 'there is no provider' as_user work 10050 camera_app shoot back "$data/app"
expect_json '.workers | all(.allocator == "extended")' condroid-bpf feeds --json
cp "$data/home.ppm" /run/out

step "each reads its own QR code from the preview, from YUV and from a JPEG"
for text in one two three; do make_qr_picture "$work/$text.png" $text; done
feed "$work/one.png" --to work
feed - --to home --lens front <"$work/two.png"
shoot work back
expect $'one\none\none' read_qr "$data"/work.{ppm,pgm,jpg}
cp "$data/work.ppm" /run/out
expect two scans home front
expect_status 4 '' scans home back
head -c 100 "$work/two.png" >"$work/cut.png"
expect_error 1 cut.png feed "$work/cut.png" --to work

step "a picture from inside changes only that container, and outlives its worker"
android_cmd home camera - <"$work/three.png"
kill -KILL "$(worker_of home)"
eventually shoot home back
expect three read_qr "$data/home.pgm"
expect one scans work front
android_cmd home reset
condroid-bpf unfeed camera

step "a feed changes to a video while apps stream, and one ffmpeg serves both"
for name in work home; do
    as_user $name 1047 camera_app stream "$data/$name" >>"$work/events" &
    disown
done
feed "$work/one.png"
eventually streams_text work one
make_qr_video "$work/film.mp4" film
feed "$work/film.mp4"
eventually streams_text work film
eventually streams_text home film
expect 1 pgrep -c ffmpeg

step "the webcam follows the front, and the old front is unplugged first"
start_vivid
condroid-bpf switch work
feed "$webcam" --front
eventually grep "home unplugged" "$work/events"
# shows_webcam NAME: a new frame has vivid's yellow bar, which no other picture here has.
shows_webcam() {
    local luma
    rm -f "$data/$1.pgm" && sleep 1 &&
        luma=$(tail -c $((320 * 120 - 60)) "$data/$1.pgm" | od -An -tu1 -N1) &&
        ((luma > 205 && luma < 245))
}
eventually shows_webcam work
expect_status 1 'the camera is not there' shoot home back
expect_status 1 '' pgrep ffmpeg
: >"$work/events"
condroid-bpf switch home
eventually grep "home streams" "$work/events"
eventually grep "work unplugged" "$work/events"
expect_match 'work unplugged.*home streams' sort -n "$work/events"
eventually shows_webcam home

step "it comes back after it was unplugged, and after its source or a worker was killed"
source=$(condroid-bpf feeds --json | jq '.feeds[0].source_pid')
unplug_vivid
eventually reports feeds ".feeds[0] | .source_pid != null and .source_pid != $source"
eventually shows_webcam home
kill -KILL "$(condroid-bpf feeds --json | jq '.feeds[0].source_pid')" "$(worker_of home)"
eventually reports feeds '.feeds[0] | .state == "active" and .source_pid != null'
eventually shows_webcam home

step "it is open only while an app streams"
eventually has_webcam_open
pkill -KILL camera_app
eventually has_webcam_closed

step "doctor and feeds say what a container gets without the module"
phone bare camera '.annotations["condroid.allocator"] = "own"'
expect_json '.level == "warning" and (.message | test("no photo"))' finding camera
expect_match 'cameras of container 3 give a preview, but no photo' condroid-bpf feeds

for name in work home bare; do condroid-runtime delete --force $name; done
eventually has_no_helpers
