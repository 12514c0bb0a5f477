// SPDX-License-Identifier: Apache-2.0
#include "inspect/event.h"

#include "base/utf16.h"
#include "binder/system_codes.h"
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
    std::array<char16_t, TRACE_UNITS> units;
    const std::size_t length = std::min<std::size_t>(text.length, TRACE_UNITS);
    std::copy_n(text.units, length, units.begin());
    return to_utf8({units.data(), length});
}

/// Decodes the fields that requests and calls have in common. Only AIDL has exceptions.
Event decode(const trace_event& raw, bool aidl) {
    Event event{.is_call = !(raw.flags & TRACE_REQUEST),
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
    const bool exception = aidl && raw.reply_word < 0 && raw.reply_word >= TRACE_LAST_EXCEPTION;
    if (!(raw.flags & TRACE_COMPLETE)) {
        event.result = Result::failed;
    } else if (exception || raw.flags & TRACE_STATUS) {
        event.result = Result::error;
        event.status = raw.reply_word;
    }
    return event;
}

std::string_view method_name(std::optional<Method> method, std::uint32_t code) {
    if (method)
        return to_string(*method);
    for (const auto& [known, name] : {std::pair(binder::ping_code, "PING"),
                                      {binder::interface_code, "INTERFACE"},
                                      {binder::dump_code, "DUMP"},
                                      {binder::shell_command_code, "SHELL_COMMAND"},
                                      {binder::sysprops_code, "SYSPROPS"},
                                      {binder::extension_code, "EXTENSION"},
                                      {binder::debug_pid_code, "DEBUG_PID"}})
        if (code == known)
            return name;
    return "unknown";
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

/// A parcel need not begin with a token, and plain numbers can pass for a short string.
bool looks_like_descriptor(const trace_text& text) {
    return text.length >= 3 && std::all_of(text.units, text.units + 3,
                                           [](char16_t unit) { return unit > ' ' && unit <= '~'; });
}

} // namespace

const char* to_string(Result result) {
    constexpr std::array names{"ok", "found", "missing", "refused", "error", "failed", "pending"};
    return names.at(static_cast<std::size_t>(result));
}

Event decode_request(const trace_event& raw, std::optional<binder::Release> release, bool loaded) {
    const auto method = release ? method_of(*release, raw.code) : std::nullopt;
    Event event = decode(raw, method && !is_legacy(*release));
    event.method = method_name(method, raw.code);
    if (raw.flags & TRACE_HAS_TEXT && (!method || takes_name(*method)))
        event.name = text_of(raw.text);

    if (event.result == Result::ok && method && is_lookup(*method) && !event.one_way)
        event.result = raw.node != 0 ? Result::found : Result::missing;
    // Up to Android 10, a list ends with an error.
    if (event.result == Result::error && method == Method::legacy_list) {
        event.result = Result::ok;
        event.status.reset();
    }
    apply_verdict(event, raw, loaded);
    return event;
}

Event decode_call(const trace_event& raw, const trace_service* service) {
    const bool has_token = raw.flags & TRACE_HAS_TEXT && looks_like_descriptor(raw.text);
    Event event = decode(raw, has_token);
    if (has_token)
        event.interface = text_of(raw.text);
    if (service) {
        event.resolved = registered_name(text_of(service->name), static_cast<int>(service->owner));
        event.name = event.container > CONDROID_HOST ? split_registered_name(*event.resolved).first
                                                     : *event.resolved;
    }
    return event;
}

} // namespace condroid
