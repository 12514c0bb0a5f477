# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# `condroid-bpf display` with real X clients in three containers, checked by the screen's pixels.
# shellcheck source=lib/test.sh
source "$(dirname "$0")/lib/test.sh"
# shellcheck source=lib/stack.sh
source "$(dirname "$0")/lib/stack.sh"
# shellcheck source=lib/x11.sh
source "$(dirname "$0")/lib/x11.sh"

# A window is named after its colour. Red, green and blue belong to containers 1, 2 and 3.
declare -A colour_of=([ff0000]=red [00ff00]=green [0000ff]=blue [ffff00]=yellow [ffffff]=white
    [000000]=black)
declare -A geometry=([red]=300x200+40+40 [green]=300x200+140+100 [blue]=300x200+240+160
    [yellow]=300x250+100+190 [white]=150x200+310+200)
declare -A pid window

# Points, by the windows that cover them, with or without a title bar.
all=280,225 # but white
red_green=180,150
green_blue=420,195
green_yellow=180,285
yellow_only=120,420
white_all=325,232

# shows POINT=COLOUR...
shows() {
    local wanted seen
    for wanted; do
        seen=$(pixel "${wanted%=*}")
        echo "${wanted%=*} is ${colour_of[$seen]:-$seen}"
        [[ ${colour_of[$seen]:-} == "${wanted#*=}" ]] || return
    done
}

has_focus() { [[ $(xdotool getwindowfocus -f getwindowname) == "$1" ]]; }

# open COLOUR [COMMAND PREFIX...]
open() {
    "${@:2}" xlogo -title "$1" -bg "$1" -fg "$1" -geometry "${geometry[$1]}" 2>/dev/null &
    pid[$1]=$!
    eventually xdotool search --onlyvisible --name "^$1\$"
    window[$1]=$output
}

start_display() {
    exec {messages}< <(exec condroid-bpf display 2>&1)
    display=$!
    expect_match 'keeping the front container on top' head -n 1 <&"$messages"
}

wakeups() { grep ^voluntary_ctxt "/proc/$display/status"; }
is_idle() {
    local before
    before=$(wakeups)
    sleep 1
    [[ $(wakeups) == "$before" && $(<"/proc/$display/wchan") == *poll* ]]
}

# settles_on FOCUS POINT=COLOUR...: the screen shows this after `display` has gone idle too.
settles_on() {
    eventually shows "${@:2}"
    eventually is_idle
    expect_match is shows "${@:2}"
    expect '' has_focus "$1"
}

scenario() {
    step "windows that are there already are put in order"
    open red condroid-bpf run 1 --
    open green condroid-bpf run 2 --
    open blue condroid-bpf run 3 --
    condroid-bpf switch 2
    condroid-bpf switch 1
    eventually shows $all=blue
    start_display
    eventually shows $all=red $red_green=red $green_blue=green
    eventually has_focus red

    step "each switch restacks, and moves the keyboard"
    condroid-bpf switch 3
    eventually shows $all=blue $red_green=red $green_blue=blue
    eventually has_focus blue
    condroid-bpf switch 2
    eventually shows $all=green $red_green=green $green_blue=green
    eventually has_focus green
    condroid-bpf switch 1
    eventually shows $all=red $red_green=red $green_blue=green
    eventually has_focus red

    step "a window that a background container opens goes behind, whatever pid it claims"
    open yellow condroid-bpf run 2 --
    settles_on red $yellow_only=yellow $green_yellow=yellow $all=red
    xprop -id "${window[yellow]}" -f _NET_WM_PID 32c -set _NET_WM_PID "${pid[red]}"
    xdotool windowunmap --sync "${window[yellow]}"
    eventually shows $yellow_only=black
    xdotool windowmap --sync "${window[yellow]}" windowraise "${window[yellow]}"
    eventually shows $yellow_only=yellow $green_yellow=yellow $all=red

    step "one that it raises and focuses goes back too, and its own order is kept"
    xdotool windowraise "${window[green]}" windowfocus "${window[green]}"
    settles_on red $green_yellow=green $all=red
    condroid-bpf switch 3
    eventually shows $all=blue $green_yellow=green
    condroid-bpf switch 2
    eventually shows $all=green $green_yellow=green
    eventually has_focus green

    step "the host's window is left alone, until the host is in the stack"
    open white
    xdotool windowfocus "${window[white]}"
    settles_on white $white_all=white
    xdotool windowraise "${window[blue]}" windowfocus "${window[blue]}"
    settles_on white $white_all=white $all=green
    condroid-bpf switch 1
    eventually shows $all=red $white_all=white
    eventually has_focus red
    condroid-bpf stack --register host
    eventually shows $white_all=red
    condroid-bpf switch host
    eventually shows $white_all=white $all=red
    eventually has_focus white
    condroid-bpf stack --unregister host
    stop "${pid[white]}"

    step "when the front container exits, the next is seen and has the keyboard"
    eventually shows $white_all=red
    stop "${pid[red]}"
    settles_on green $all=green $red_green=green $green_blue=green
    condroid-bpf container rm 1
    condroid-bpf switch 3
    eventually shows $all=blue $red_green=green

    step "a container that has left the stack is behind the rest"
    condroid-bpf stack --unregister 3
    eventually shows $all=green $green_blue=green
    condroid-bpf stack --register 3
}

load_stack_module
expect_error 1 'no X display is named' condroid-bpf display
start_x_server "$work"
expect_error 1 'cannot open the X display nonsense' condroid-bpf display --display nonsense
expect_error 1 'does not know the processes' unshare --pid --fork condroid-bpf display

step "WITHOUT A WINDOW MANAGER"
scenario
kill "$display"
wait "$display"
stop "${pid[green]}" "${pid[blue]}" "${pid[yellow]}"

step "WITH OPENBOX"
start_window_manager "$work"
scenario

step "a background window that the window manager keeps above the rest"
xdotool windowunmap --sync "${window[blue]}"
xprop -id "${window[blue]}" -f _NET_WM_STATE 32a -set _NET_WM_STATE _NET_WM_STATE_ABOVE
xdotool windowmap --sync "${window[blue]}"
expect_match 'ABOVE' xprop -id "${window[blue]}" _NET_WM_STATE
settles_on green 500,330=blue $all=green

step "the window manager ends, and then the display"
stop "$window_manager"
condroid-bpf switch 3
eventually shows $all=blue
stop "$x_server"
expect_match "lost the connection to the X display $DISPLAY"$'\n  fix: ' cat <&"$messages"
wait "$display" && fail "the display switch ended as if all were well"
unload_stack_module
