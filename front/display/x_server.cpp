// SPDX-License-Identifier: Apache-2.0
#include "front/display/x_server.h"

#include "base/error.h"

#include <cstdlib>
#include <span>
#include <unistd.h>
#include <xcb/res.h>
#include <xcb/xcb.h>

namespace condroid::display {
namespace {

struct Free {
    void operator()(void* memory) const { std::free(memory); }
};

template <typename T>
std::unique_ptr<T, Free> own(T* memory) {
    return std::unique_ptr<T, Free>(memory);
}

std::span<const xcb_window_t> children_in(const xcb_query_tree_reply_t* tree) {
    if (!tree)
        return {};
    return {xcb_query_tree_children(tree), tree->children_len};
}

template <typename Event>
const Event& as(const xcb_generic_event_t& event) {
    return reinterpret_cast<const Event&>(event);
}

} // namespace

void XServer::Disconnect::operator()(xcb_connection_t* connection) const {
    xcb_disconnect(connection);
}

XServer::XServer(std::string name) : name_(std::move(name)) {
    if (const char* variable = std::getenv("DISPLAY"); variable && name_.empty())
        name_ = variable;
    if (name_.empty())
        throw Error("no X display is named", "set DISPLAY, or give --display");

    int screen_number = 0;
    connection_.reset(xcb_connect(name_.c_str(), &screen_number));
    if (xcb_connection_has_error(x()))
        throw Error("cannot open the X display " + name_,
                    "check that its server runs, and that XAUTHORITY lets this user in");

    auto screen = xcb_setup_roots_iterator(xcb_get_setup(x()));
    while (screen_number-- > 0)
        xcb_screen_next(&screen);
    root_ = screen.data->root;
    require_process_ids();

    constexpr std::string_view check = "_NET_SUPPORTING_WM_CHECK";
    const auto interned = xcb_intern_atom(x(), false, check.size(), check.data());
    if (const auto reply = own(xcb_intern_atom_reply(x(), interned, nullptr)))
        manager_check_atom_ = reply->atom;

    const std::uint32_t events = XCB_EVENT_MASK_SUBSTRUCTURE_NOTIFY | XCB_EVENT_MASK_FOCUS_CHANGE;
    xcb_change_window_attributes(x(), root_, XCB_CW_EVENT_MASK, &events);
}

void XServer::require_connection() const {
    if (xcb_connection_has_error(x()))
        throw Error("lost the connection to the X display " + name_,
                    "start `condroid-bpf display` again once its server is back");
}

/// The server's process ids mean something here only if it knows this process by its own id.
void XServer::require_process_ids() {
    const auto* extension = xcb_get_extension_data(x(), &xcb_res_id);
    require_connection();
    if (!extension || !extension->present)
        throw Error("the X display " + name_ + " lacks the X-Resource extension",
                    "start its server with `+extension X-Resource`");
    const pid_t own_pid = creator_pid(xcb_get_setup(x())->resource_id_base);
    require_connection();
    if (own_pid != ::getpid())
        throw Error("the X display " + name_ + " does not know the processes of its clients",
                    "use a local display, whose server is in this pid namespace");
}

int XServer::fd() const {
    return xcb_get_file_descriptor(x());
}

XServer::Events XServer::take_events() {
    // A client that floods the server must not keep the caller from acting.
    constexpr int max_events = 4096;

    Events events;
    xcb_flush(x());
    for (int count = 0; const auto event = own(xcb_poll_for_event(x()));) {
        // An event that a client has made up has its top bit set, and matches no case.
        switch (event->response_type) {
        case XCB_UNMAP_NOTIFY:
            events.withdrawn.push_back(as<xcb_unmap_notify_event_t>(*event).window);
            break;
        case XCB_DESTROY_NOTIFY:
            events.withdrawn.push_back(as<xcb_destroy_notify_event_t>(*event).window);
            break;
        case XCB_REPARENT_NOTIFY:
            events.withdrawn.push_back(as<xcb_reparent_notify_event_t>(*event).window);
            break;
        case XCB_CONFIGURE_NOTIFY: {
            // Most of these events are about a window being dragged, which keeps the order.
            const auto& notice = as<xcb_configure_notify_event_t>(*event);
            const auto known = below_.find(notice.window);
            events.changed |= known == below_.end() || known->second != notice.above_sibling;
            break;
        }
        case XCB_MAP_NOTIFY:
        case XCB_CIRCULATE_NOTIFY:
        case XCB_FOCUS_IN:
        case XCB_FOCUS_OUT:
            events.changed = true;
            break;
        default:
            break;
        }
        if (++count == max_events) {
            events.changed = true;
            break;
        }
    }
    require_connection();
    events.changed |= !events.withdrawn.empty();
    return events;
}

std::vector<TopLevel> XServer::top_levels() {
    const auto tree = own(xcb_query_tree_reply(x(), xcb_query_tree(x(), root_), nullptr));
    const auto children = children_in(tree.get());

    std::vector<xcb_get_window_attributes_cookie_t> cookies;
    cookies.reserve(children.size());
    for (const WindowId child : children)
        cookies.push_back(xcb_get_window_attributes(x(), child));

    std::vector<TopLevel> windows;
    below_.clear();
    for (std::size_t index = 0; index < children.size(); ++index) {
        below_[children[index]] = index > 0 ? children[index - 1] : no_window;
        const auto attributes = own(xcb_get_window_attributes_reply(x(), cookies[index], nullptr));
        if (attributes && attributes->map_state == XCB_MAP_STATE_VIEWABLE)
            windows.push_back({children[index], attributes->override_redirect != 0,
                               attributes->_class == XCB_WINDOW_CLASS_INPUT_ONLY});
    }
    return windows;
}

void XServer::watch_focus(WindowId window) {
    const std::uint32_t events = XCB_EVENT_MASK_FOCUS_CHANGE;
    xcb_change_window_attributes(x(), window, XCB_CW_EVENT_MASK, &events);
}

pid_t XServer::creator_pid(WindowId window) {
    const xcb_res_client_id_spec_t wanted{window, XCB_RES_CLIENT_ID_MASK_LOCAL_CLIENT_PID};
    const auto cookie = xcb_res_query_client_ids(x(), 1, &wanted);
    const auto reply = own(xcb_res_query_client_ids_reply(x(), cookie, nullptr));
    if (!reply || reply->num_ids == 0)
        return 0;
    const xcb_res_client_id_value_t* id = xcb_res_query_client_ids_ids_iterator(reply.get()).data;
    return id->length > 0 ? static_cast<pid_t>(*xcb_res_client_id_value_value(id)) : 0;
}

bool XServer::same_creator(WindowId a, WindowId b) const {
    return ((a ^ b) & ~xcb_get_setup(x())->resource_id_mask) == 0;
}

WindowId XServer::framed_window(WindowId frame) {
    for (std::vector<WindowId> level{frame}; !level.empty();) {
        std::vector<xcb_query_tree_cookie_t> cookies;
        cookies.reserve(level.size());
        for (const WindowId window : level)
            cookies.push_back(xcb_query_tree(x(), window));

        level.clear();
        for (const auto cookie : cookies) {
            const auto tree = own(xcb_query_tree_reply(x(), cookie, nullptr));
            const auto children = children_in(tree.get());
            level.insert(level.end(), children.begin(), children.end());
        }
        for (const WindowId window : level)
            if (!same_creator(window, frame))
                return window;
    }
    return no_window;
}

bool XServer::has_window_manager() {
    const auto cookie = xcb_get_window_attributes(x(), root_);
    const auto root = own(xcb_get_window_attributes_reply(x(), cookie, nullptr));
    return root && (root->all_event_masks & XCB_EVENT_MASK_SUBSTRUCTURE_REDIRECT);
}

WindowId XServer::window_manager_window() {
    const auto cookie =
        xcb_get_property(x(), false, root_, manager_check_atom_, XCB_ATOM_WINDOW, 0, 1);
    const auto reply = own(xcb_get_property_reply(x(), cookie, nullptr));
    if (!reply || xcb_get_property_value_length(reply.get()) != sizeof(WindowId))
        return no_window;
    // The property outlives a window manager that was killed, but its window does not.
    const WindowId window = *static_cast<const WindowId*>(xcb_get_property_value(reply.get()));
    return own(xcb_query_tree_reply(x(), xcb_query_tree(x(), window), nullptr)) ? window
                                                                                : no_window;
}

WindowId XServer::focused_top_level() {
    const auto reply = own(xcb_get_input_focus_reply(x(), xcb_get_input_focus(x()), nullptr));
    WindowId window = reply ? reply->focus : no_window;
    while (window > XCB_INPUT_FOCUS_POINTER_ROOT && window != root_) {
        const auto tree = own(xcb_query_tree_reply(x(), xcb_query_tree(x(), window), nullptr));
        if (tree && tree->parent == root_)
            return window;
        window = tree ? tree->parent : no_window;
    }
    return no_window;
}

void XServer::focus(WindowId window) {
    xcb_set_input_focus(x(), XCB_INPUT_FOCUS_POINTER_ROOT, window, XCB_CURRENT_TIME);
}

void XServer::grab() {
    xcb_grab_server(x());
}

void XServer::ungrab() {
    xcb_ungrab_server(x());
    xcb_flush(x());
}

// A window manager may ignore a request to restack, and most do when a window has asked to stay
// above the rest. The server does not consult it about an override-redirect window, so the window
// is made override-redirect for the length of this request.
void XServer::restack(const Move& move, bool override_redirect) {
    const auto set_override = [&](std::uint32_t value) {
        if (!override_redirect)
            xcb_change_window_attributes(x(), move.window, XCB_CW_OVERRIDE_REDIRECT, &value);
    };
    const std::uint32_t values[] = {move.sibling,
                                    move.above ? XCB_STACK_MODE_ABOVE : XCB_STACK_MODE_BELOW};
    set_override(1);
    xcb_configure_window(x(), move.window, XCB_CONFIG_WINDOW_SIBLING | XCB_CONFIG_WINDOW_STACK_MODE,
                         values);
    set_override(0);
}

} // namespace condroid::display
