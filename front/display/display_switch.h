// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "front/display/scene.h"

namespace condroid::display {

/// Keeps the windows of an X screen in the order of the container stack, and the keyboard with
/// the container that is seen on top.
class DisplaySwitch {
public:
    /// Puts the screen in order once.
    DisplaySwitch(XServer& server, Stack& stack);

    /// Ends only by throwing Error, as when the display is lost. There is nothing to clean up.
    [[noreturn]] void run();

private:
    /// Each of these returns whether it had to change anything.
    bool arrange(bool stack_changed, bool front_changed);
    bool restack(Scene& scene, bool stack_changed);
    bool refocus(const Scene& scene, bool front_changed);

    XServer& server_;
    Stack& stack_;
    SceneReader reader_;
    std::vector<int> ids_;
    /// The host's window that may keep the focus until the next switch.
    WindowId host_focus_ = no_window;
    /// The highest window that could take the focus when the screen was last read.
    WindowId highest_ = no_window;
};

} // namespace condroid::display
