// SPDX-License-Identifier: Apache-2.0
#include "inspect/event.h"

#include "base/utf16.h"
#include "binder/probe_name.h"
#include "inspect/method_names.h"
#include "inspect/observer.h"
#include "loader/status.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <cstring>

namespace condroid {
namespace {

using binder::Argument;
using binder::Method;

std::string text_of(const trace_text& text) {
    if (text.is_narrow)
        return {text.bytes, std::min<std::size_t>(text.length, sizeof text.bytes)};
    std::array<char16_t, TRACE_UNITS> units;
    const std::size_t length = std::min<std::size_t>(text.length, TRACE_UNITS);
    std::copy_n(text.units, length, units.begin());
    return to_utf8({units.data(), length});
}

bool is_hidl(const trace_event& raw) {
    return raw.token == TRACE_TOKEN_HIDL || raw.token == TRACE_TOKEN_HIDL_MANAGER;
}

/// Decodes the fields that requests and calls have in common. A reply begins with an
/// exception only if the interface is written in AIDL or HIDL.
Event decode(const trace_event& raw, bool has_exceptions) {
    Event event{.is_call = !(raw.flags & TRACE_REQUEST),
                .is_hidl = is_hidl(raw),
                .one_way = (raw.flags & TRACE_ONE_WAY) != 0,
                .start = std::chrono::nanoseconds(raw.start),
                .latency = std::chrono::nanoseconds(raw.latency),
                .container = container_of_row(raw.container),
                .pid = static_cast<int>(raw.pid),
                .tid = static_cast<int>(raw.tid),
                .target_pid = static_cast<int>(raw.target_pid),
                .command = std::string(raw.comm, ::strnlen(raw.comm, sizeof raw.comm)),
                .code = raw.code,
                .size = raw.size,
                .reply_size = raw.reply_size};
    const bool exception =
        has_exceptions && raw.reply_word < 0 && raw.reply_word >= TRACE_LAST_EXCEPTION;
    if (!(raw.flags & TRACE_COMPLETE)) {
        event.result = Result::failed;
    } else if (exception || raw.flags & TRACE_STATUS) {
        event.result = Result::error;
        event.status = raw.reply_word;
    }
    return event;
}

bool takes_name(Method method) {
    const Argument first = row_of(method).first;
    return first != Argument::none && first != Argument::opaque;
}

bool is_lookup(Method method) {
    return row_of(method).first == Argument::sought_name && row_of(method).objects == 0;
}

void apply_verdict(Event& event, const trace_event& raw, bool loaded) {
    unsigned verdict = raw.verdict;
    if (verdict == TRACE_NO_VERDICT && loaded && event.one_way)
        verdict = CONDROID_ONE_WAY; // The verdict comes with the reply, and there is none.
    else if (verdict == TRACE_NO_VERDICT && event.container == CONDROID_HOST)
        verdict = CONDROID_FROM_HOST;
    else if (verdict == TRACE_NO_VERDICT && !loaded)
        verdict = CONDROID_UNCHANGED;

    const auto counters = all_counters();
    const auto counter = std::ranges::find(counters, verdict, &Counter::index);
    if (counter == counters.end())
        return;
    if (counter->is_refusal()) {
        event.verdict = "refused";
        event.reason = counter->name;
        event.result = Result::refused;
        event.status.reset();
        return;
    }
    event.verdict = counter->name;
    if (event.name)
        event.resolved = registered_name(*event.name, raw.owner);
}

/// A parcel need not begin with a token, and plain data can pass for the start of one.
std::optional<std::string> interface_of(const trace_event& raw) {
    if (!(raw.flags & TRACE_HAS_TEXT))
        return std::nullopt;
    std::string text = text_of(raw.text);
    const auto is_graphic = [](char c) { return c > ' ' && c <= '~'; };
    if (is_hidl(raw) ? text.find("::", text.find('@')) == std::string::npos
                     : text.size() < 3 || !std::all_of(text.begin(), text.begin() + 3, is_graphic))
        return std::nullopt;
    return text;
}

Event decode_hidl_request(const trace_event& raw) {
    Event event = decode(raw, true);
    event.method = system_method(raw.code, true);
    if (raw.token != TRACE_TOKEN_HIDL_MANAGER) {
        event.interface = interface_of(raw);
        return event;
    }
    event.method = hidl_manager_method(raw.code);
    event.is_lookup = raw.code == HIDL_GET;
    if (raw.flags & TRACE_HAS_TEXT)
        event.name = text_of(raw.text);
    return event;
}

Event decode_aidl_request(const trace_event& raw, std::optional<binder::Release> release) {
    std::optional<Method> method;
    if (release)
        method = method_of(*release, raw.code);
    Event event = decode(raw, method && !is_legacy(*release));
    event.method = method ? to_string(*method) : system_method(raw.code, false);
    event.is_lookup = method && is_lookup(*method);
    if (raw.flags & TRACE_HAS_TEXT && (!method || takes_name(*method)))
        event.name = text_of(raw.text);
    else if (event.method)
        event.interface = binder::manager_descriptor; // It is all that a list or a ping is about.
    // No other client asks for a list with an empty mask. In Android 8 that word is an index.
    event.is_probe = event.name == binder::probe_name ||
                     (raw.flags & TRACE_ONLY_ZERO && raw.token != TRACE_TOKEN_LEGACY);
    // Up to Android 10, a list ends with an error.
    if (event.result == Result::error && method == Method::legacy_list) {
        event.result = Result::ok;
        event.status.reset();
    }
    return event;
}

} // namespace

const char* to_string(Result result) {
    constexpr std::array names{"ok", "found", "missing", "refused", "error", "failed", "pending"};
    return names.at(static_cast<std::size_t>(result));
}

std::string method_label(const std::optional<std::string>& interface,
                         std::optional<std::string_view> method, std::uint32_t code) {
    std::string label;
    if (interface)
        label.assign(*interface, interface->find_last_of(".:") + 1);
    if (!method)
        return label.append(1, '#').append(std::to_string(code));
    return label.append(interface ? 1 : 0, '.').append(*method);
}

std::string method_label(const Event& event) {
    const bool is_unknown = event.interface && !event.has_named_method();
    return method_label(event.interface, is_unknown ? std::nullopt : event.method, event.code);
}

bool needs_release(const trace_event& raw) {
    return !is_hidl(raw) && !system_method(raw.code, false);
}

Event decode_request(const trace_event& raw, std::optional<binder::Release> release, bool loaded) {
    Event event = is_hidl(raw) ? decode_hidl_request(raw) : decode_aidl_request(raw, release);
    event.method = event.method.value_or(unknown_method);
    if (event.result == Result::ok && event.is_lookup && !event.one_way)
        event.result = raw.node != 0 ? Result::found : Result::missing;
    apply_verdict(event, raw, loaded);
    return event;
}

Event decode_call(const trace_event& raw, const trace_service* service) {
    std::optional<std::string> interface = interface_of(raw);
    Event event = decode(raw, interface.has_value());
    event.interface = std::move(interface);
    event.method = system_method(raw.code, event.is_hidl && event.interface);
    // Such a transaction has no token, but the arguments of some can pass for one.
    if (event.method && !event.is_hidl)
        event.interface.reset();
    if (service) {
        event.resolved = registered_name(text_of(service->name), static_cast<int>(service->owner));
        event.name = event.container > CONDROID_HOST ? split_registered_name(*event.resolved).first
                                                     : *event.resolved;
    }
    return event;
}

} // namespace condroid
