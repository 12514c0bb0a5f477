# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Pictures, videos and a webcam for guest tests. Source it after tests/guest/lib/test.sh. The test
# needs `OPTIONS --needs camera`.

# make_qr_picture FILE TEXT: a PNG. It has 116x116 pixels if the text has at most 17 characters.
make_qr_picture() { qrencode --size 4 --output "$1" "$2"; }

# make_qr_video FILE TEXT [FFMPEG_ARGUMENT]...: one second of H.264 in 160x120, at 10 frames a
# second. The arguments can make more files from the same input, since ffmpeg starts slowly here.
make_qr_video() {
    make_qr_picture "$1.png" "$2"
    ffmpeg -nostdin -loglevel error -y -framerate 10 -loop 1 -t 1 -i "$1.png" \
        -vf scale=120:120:flags=neighbor,pad=160:120:20:0:white -pix_fmt yuv420p -preset ultrafast \
        "$1" "${@:3}"
}

# read_qr FILE...: prints the text of the code in each picture.
read_qr() { zbarimg --quiet --raw --nodbus -Sdisable -Sqrcode.enable "$@"; }

# start_vivid: sets $webcam to a device that shows eight bars in full colour, with no text: white,
# yellow, cyan, green, magenta, red, blue and black.
start_vivid() {
    modprobe vivid n_devs=1 node_types=0x1 num_inputs=1 input_types=0 vid_cap_nr=0
    webcam=/dev/video0
    eventually test -c "$webcam"
    set_vivid test_pattern=1,osd_text_mode=2
}

# When its emulated processor is held up, vivid computes a negative timeout, and the kernel prints a
# trace. The check of the log at the end of a test sees everything but those traces.
dmesg() { command dmesg | sed '/schedule_timeout: wrong timeout value/,/<\/TASK>/d'; }

# set_vivid CONTROL=VALUE[,...]
set_vivid() { v4l2-ctl --device "$webcam" --set-ctrl "$1"; }

# unplug_vivid: whoever has it open loses it. It is back as soon as they all have closed it.
unplug_vivid() { set_vivid disconnect=1; }

# remove_vivid: the device is absent until the next start_vivid. Nobody may have it open.
remove_vivid() { modprobe --remove vivid; }
