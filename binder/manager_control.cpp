// SPDX-License-Identifier: Apache-2.0
#include "binder/manager_control.h"

#include "binder/probe.h"

#include <fmt/core.h>

namespace condroid::binder {
namespace {

/// A reply begins with the request's code.
std::optional<Reply> ask(Device& device, std::uint32_t code, const Parcel& request,
                         Timeout timeout) {
    Reply reply = device.call(manager_handle, code, request, {.timeout = timeout});
    require_answer(device, reply.status());
    if (reply.word() != code)
        return std::nullopt;
    return reply;
}

[[noreturn]] void throw_bad_reply(const Device& device, Status status) {
    throw CallError(fmt::format("the manager of {} did not finish its answer: {}", device.path(),
                                to_string(status)),
                    "see its log", status);
}

} // namespace

void write_dialect(Parcel& parcel, Dialect dialect) {
    parcel.word(static_cast<std::uint32_t>(dialect.release))
        .word(static_cast<std::uint32_t>(dialect.header));
}

Dialect read_dialect(Reader& data) {
    const std::uint32_t release = data.word();
    const auto header = static_cast<Header>(data.word());
    if (release < release_count)
        return {static_cast<Release>(release), header};
    data.fail(Status::bad_value);
    return {};
}

void ManagerReport::write(Parcel& reply) const {
    write_dialect(reply.word(report_code), dialect);
    reply.word(names).uint64(registry_start_time);
    reply.word(static_cast<std::uint32_t>(orphaned.size()));
    for (const int container : orphaned)
        reply.int32(container);
}

std::optional<ManagerReport> read_report(Device& device, Timeout timeout) {
    std::optional<Reply> reply = ask(device, report_code, {}, timeout);
    if (!reply)
        return std::nullopt;
    ManagerReport report{read_dialect(*reply), reply->word(), reply->uint64()};
    for (std::uint32_t left = reply->word(); left > 0 && reply->ok(); --left)
        report.orphaned.insert(reply->int32());
    if (!reply->ok())
        throw_bad_reply(device, reply->status());
    return report;
}

bool manager_knows(const std::string& device, std::uint32_t code, const Parcel& request) {
    Device opened(device);
    Reply reply = opened.call(manager_handle, code, request, {.timeout = default_probe_timeout});
    if (reply.status() == Status::timed_out)
        require_answer(opened, reply.status());
    return reply.word() == code;
}

// The request holds the last name of the page before. An empty page ends the list.
std::optional<std::vector<std::string>> list_in_pages(Device& device, Timeout timeout) {
    for (std::vector<std::string> names;;) {
        std::optional<Reply> page = ask(
            device, list_page_code, Parcel().string(names.empty() ? "" : names.back()), timeout);
        if (!page && names.empty())
            return std::nullopt;
        if (!page)
            throw_bad_reply(device, Status::unknown_transaction);
        const std::size_t before = names.size();
        for (std::uint32_t left = page->word(); left > 0 && page->ok(); --left)
            names.push_back(page->string());
        if (!page->ok())
            throw_bad_reply(device, page->status());
        if (names.size() == before)
            return names;
    }
}

} // namespace condroid::binder
