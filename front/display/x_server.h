// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "front/display/window_order.h"

#include <memory>
#include <string>
#include <sys/types.h>
#include <unordered_map>

struct xcb_connection_t;

namespace condroid::display {

inline constexpr WindowId no_window = 0;

/// A mapped child of the root window.
struct TopLevel {
    WindowId id = no_window;
    /// A menu, a tooltip or the like, which no window manager handles.
    bool override_redirect = false;
    bool input_only = false;
};

/// One screen of an X server, as far as the display switch needs it.
///
/// A window may vanish at any moment. A request about a vanished window does nothing, and returns
/// no_window or 0. If the connection is lost, take_events() throws Error.
class XServer {
public:
    /// An empty `name` means $DISPLAY. Throws Error.
    explicit XServer(std::string name);

    const std::string& name() const { return name_; }
    int fd() const;

    struct Events {
        /// The order of the windows or the focus may have changed.
        bool changed = false;
        /// Windows that were unmapped, destroyed or moved to another parent.
        std::vector<WindowId> withdrawn;
    };
    /// Sends the pending requests and reads the events that have arrived, without waiting.
    Events take_events();

    /// The bottom window comes first.
    std::vector<TopLevel> top_levels();
    /// Asks for an event when the focus enters the window, or a window inside it.
    void watch_focus(WindowId window);
    /// The process behind the connection that made the window, or 0 if the server does not know.
    pid_t creator_pid(WindowId window);
    bool same_creator(WindowId a, WindowId b) const;
    /// The outermost window inside `frame` that another client made.
    WindowId framed_window(WindowId frame);

    bool has_window_manager();
    /// A window by which the window manager announces itself, if it does.
    WindowId window_manager_window();

    /// The top-level window that holds the keyboard focus.
    WindowId focused_top_level();
    void focus(WindowId window);

    /// Between these two calls, the server serves no other client.
    void grab();
    void ungrab();
    /// Moves the window itself, without asking the window manager. Call it under a grab.
    void restack(const Move& move, bool override_redirect);

private:
    struct Disconnect {
        void operator()(xcb_connection_t* connection) const;
    };

    xcb_connection_t* x() const { return connection_.get(); }
    void require_connection() const;
    void require_process_ids();

    std::string name_;
    std::unique_ptr<xcb_connection_t, Disconnect> connection_;
    WindowId root_ = no_window;
    std::uint32_t manager_check_atom_ = 0;
    /// The sibling below each child of the root, as of the last top_levels().
    std::unordered_map<WindowId, WindowId> below_;
};

} // namespace condroid::display
