// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "front/display/x_server.h"
#include "front/stack.h"

namespace condroid::display {

/// A window's band is its container's position in the stack. A window gets this band if its
/// container is not in the stack, or is not known.
inline constexpr int lowest_band = -1;

struct Window {
    TopLevel top;
    /// The application's window: `top` itself, or the one that it frames. It is no_window for the
    /// window manager's own windows, such as its menus.
    WindowId client;
    std::optional<int> band;
    /// Whether it is an application's ordinary window, to which the keyboard may be given.
    bool focusable;
};

struct Scene {
    /// The bottom window comes first.
    std::vector<Window> windows;
    bool has_window_manager;

    WindowOrder order() const;
    const Window* find(WindowId id) const;
};

/// Finds out which windows are on the screen, and whose they are.
class SceneReader {
public:
    SceneReader(XServer& server, const Stack& stack) : server_(server), stack_(stack) {}

    /// `ids` is the stack, bottom first.
    Scene read(const std::vector<int>& ids);
    /// Drops a window's cached owner, since the window may come back with another, or not at all.
    void forget(WindowId window) { owners_.erase(window); }

private:
    struct Owner {
        WindowId client = no_window;
        /// This is 0 once the process has ended, since its id may be reused.
        pid_t pid = 0;
        std::optional<int> container;
    };

    Owner find_owner(WindowId window, bool has_window_manager);
    void update_container(Owner& owner) const;

    XServer& server_;
    const Stack& stack_;
    std::unordered_map<WindowId, Owner> owners_;
};

} // namespace condroid::display
