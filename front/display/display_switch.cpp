// SPDX-License-Identifier: Apache-2.0
#include "front/display/display_switch.h"

#include "base/error.h"

#include <poll.h>
#include <utility>

namespace condroid::display {
namespace {

/// The pause after a correction. A client that undoes each correction then costs little, and
/// cannot keep the server grabbed. A switch ends the pause early.
constexpr int pause_ms = 10;

/// Waits until either descriptor is readable or the time is up. Returns whether the first one is.
bool await(int first, int second, int timeout_ms) {
    pollfd events[] = {{first, POLLIN}, {second, POLLIN}};
    if (::poll(events, 2, timeout_ms) < 0 && errno != EINTR)
        throw os_error("wait for the display");
    return events[0].revents != 0;
}

std::optional<int> front_of(const std::vector<int>& ids) {
    return ids.empty() ? std::nullopt : std::optional(ids.back());
}

/// The highest window that can take the focus, in the highest container that has one.
const Window* highest_focusable(const Scene& scene) {
    const Window* highest = nullptr;
    for (const Window& window : scene.windows)
        if (window.focusable && window.band > lowest_band)
            if (!highest || window.band >= highest->band)
                highest = &window;
    return highest;
}

} // namespace

DisplaySwitch::DisplaySwitch(XServer& server, Stack& stack)
    : server_(server), stack_(stack), reader_(server, stack), ids_(stack.read()) {
    arrange(true, false);
}

void DisplaySwitch::run() {
    for (bool corrected = false;;) {
        if (corrected)
            await(stack_.fd(), -1, pause_ms);

        const XServer::Events events = server_.take_events();
        for (const WindowId window : events.withdrawn)
            reader_.forget(window);

        if (await(stack_.fd(), server_.fd(), events.changed ? 0 : -1)) {
            const std::vector<int> before = std::exchange(ids_, stack_.read());
            corrected = arrange(ids_ != before, front_of(ids_) != front_of(before));
        } else {
            corrected = events.changed && arrange(false, false);
        }
    }
}

bool DisplaySwitch::arrange(bool stack_changed, bool front_changed) {
    Scene scene = reader_.read(ids_);
    const bool restacked = restack(scene, stack_changed);
    const bool refocused = refocus(scene, front_changed);
    return restacked || refocused;
}

bool DisplaySwitch::restack(Scene& scene, bool stack_changed) {
    if (const WindowOrder order = scene.order(); lower_misplaced(order) == order)
        return false;

    // Read the windows again under a grab, so that no other client's move is undone by mistake.
    server_.grab();
    scene = reader_.read(ids_);
    const WindowOrder order = scene.order();
    const WindowOrder wanted = stack_changed ? sort_by_band(order) : lower_misplaced(order);
    for (const Move& move : moves_between(order, wanted))
        server_.restack(move, scene.find(move.window)->top.override_redirect);
    server_.ungrab();
    return true;
}

bool DisplaySwitch::refocus(const Scene& scene, bool front_changed) {
    const Window* holder = scene.find(server_.focused_top_level());
    const Window* target = highest_focusable(scene);
    const WindowId highest_before = std::exchange(highest_, target ? target->top.id : no_window);

    // A window of the host that is left alone keeps the keyboard until the next switch.
    if (holder && holder->client != no_window && !holder->band)
        host_focus_ = holder->top.id;
    if (front_changed)
        host_focus_ = no_window;
    if (!target || (holder && holder->top.id == host_focus_))
        return false;

    if (holder && holder->band >= target->band) {
        host_focus_ = no_window;
        // Within a container, the window manager chooses. If there is none, a new window wins.
        if (scene.has_window_manager || highest_ == highest_before || holder == target)
            return false;
    } else if (const Window* host_window = scene.find(host_focus_);
               host_window && !host_window->band) {
        target = host_window;
    }
    server_.focus(target->client);
    return true;
}

} // namespace condroid::display
