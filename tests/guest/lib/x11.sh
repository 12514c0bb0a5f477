# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# An X server in a guest, whose screen is a file.

screen_width=640
screen_height=480

# start_x_server FOLDER: sets $DISPLAY, $x_server (its pid) and $screen (a live XWD image).
start_x_server() {
    local announced number
    exec {announced}< <(exec Xvfb -displayfd 1 -screen 0 "${screen_width}x${screen_height}x24" \
        -fbdir "$1" -nolisten tcp -noreset -nocursor -extension GLX)
    x_server=$!
    read -r -t 120 -u "$announced" number
    export DISPLAY=:$number x_server screen=$1/Xvfb_screen0
}

# start_window_manager FOLDER: returns once openbox manages the screen. Sets $window_manager.
start_window_manager() {
    local ready
    mkfifo "$1/openbox"
    exec {ready}<>"$1/openbox"
    rm "$1/openbox"
    openbox --sm-disable --startup 'echo ready' 1>&"$ready" 2>/dev/null &
    export window_manager=$!
    until [[ ${REPLY:-} == ready ]]; do read -r -t 120 -u "$ready" || return; done
    unset REPLY
}

# pixel X,Y: prints its colour as RRGGBB.
pixel() {
    local from_end=$(((screen_height - ${1#*,}) * screen_width - ${1%,*})) word
    word=$(od -An -tx4 -N4 -j $(($(stat -c %s "$screen") - 4 * from_end)) "$screen")
    echo "${word: -6}"
}
