// SPDX-License-Identifier: Apache-2.0
#include "front/display/scene.h"

#include <algorithm>

namespace condroid::display {
namespace {

std::optional<int> band_of(std::optional<int> container, const std::vector<int>& ids) {
    if (const auto found = std::find(ids.begin(), ids.end(), container); found != ids.end())
        return static_cast<int>(found - ids.begin());
    return container == CONTAINER_HOST_ID ? std::nullopt : std::optional(lowest_band);
}

} // namespace

WindowOrder Scene::order() const {
    WindowOrder order;
    order.reserve(windows.size());
    for (const Window& window : windows)
        order.push_back({window.top.id, window.band});
    return order;
}

const Window* Scene::find(WindowId id) const {
    const auto found = std::find_if(windows.begin(), windows.end(),
                                    [&](const Window& window) { return window.top.id == id; });
    return found == windows.end() ? nullptr : &*found;
}

Scene SceneReader::read(const std::vector<int>& ids) {
    Scene scene{.has_window_manager = server_.has_window_manager()};
    for (const TopLevel& top : server_.top_levels()) {
        // The window manager's windows are examined each time, since one may become a frame.
        Owner& owner = owners_[top.id];
        if (owner.client == no_window)
            owner = find_owner(top.id, scene.has_window_manager);
        update_container(owner);

        if (owner.client == no_window) {
            scene.windows.push_back({.top = top});
        } else {
            const bool ordinary = owner.client != top.id || !top.override_redirect;
            scene.windows.push_back(
                {top, owner.client, band_of(owner.container, ids), ordinary && !top.input_only});
        }
    }
    return scene;
}

SceneReader::Owner SceneReader::find_owner(WindowId window, bool has_window_manager) {
    server_.watch_focus(window);
    Owner owner{window, server_.creator_pid(window)};
    update_container(owner);
    // Only a process of the host is believed to be a window manager.
    if (!has_window_manager || owner.container != CONTAINER_HOST_ID)
        return owner;

    const WindowId manager = server_.window_manager_window();
    if (manager != no_window && !server_.same_creator(window, manager))
        return owner;
    if (const WindowId client = server_.framed_window(window); client != no_window)
        return {client, server_.creator_pid(client)};
    return manager == no_window ? owner : Owner{};
}

/// A process may be bound to a container, or moved to one, after it has opened its window.
void SceneReader::update_container(Owner& owner) const {
    if (const auto container = stack_.container_of(owner.pid))
        owner.container = container;
    else
        owner.pid = 0;
}

} // namespace condroid::display
