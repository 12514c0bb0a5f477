// SPDX-License-Identifier: Apache-2.0
#include "binder/probe.h"

#include "base/shell.h"
#include "binder/probe_name.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::binder {
namespace {

/// Whether an AIDL manager parsed the request. A denial counts, since it comes only after that.
bool was_understood(Reply reply) {
    const Exception exception = reply.exception();
    return reply.ok() && (exception == Exception::none || exception == Exception::security);
}

/// A harmless method whose code, in the releases before this one, is unknown or needs an object.
Method distinguishing_method(Release release) {
    switch (release) {
    case Release::v8:
        return Method::legacy_list;
    case Release::v12:
        return Method::updatable_via_apex;
    default:
        return Method::get_connection_info;
    }
}

bool agree_on(Method method, Release one, Release other) {
    const auto stability = [&](Release release) {
        return row_of(method).objects > 0 ? encode_stability(release, Stability::system) : 0;
    };
    return code_of(one, method) == code_of(other, method) &&
           words_of(one, method) == words_of(other, method) && stability(one) == stability(other);
}

} // namespace

Status ping_manager(Device& device, Timeout timeout) {
    return device.call(manager_handle, ping_code, {}, {.timeout = timeout}).status();
}

void require_answer(const Device& device, Status status) {
    const std::string& path = device.path();
    if (status == Status::dead_object)
        throw CallError(
            fmt::format("no service manager is running on {}", path),
            fmt::format("start Android's, or `condroid-bpf manager --containers --device {}`",
                        shell_word(path)),
            status);
    if (status == Status::timed_out)
        throw CallError(fmt::format("the service manager of {} does not answer", path),
                        "resume it if it is stopped or being debugged; otherwise restart it",
                        status);
    if (status != Status::failed_transaction)
        return;
    const int cause = device.last_error();
    if (cause == EPERM)
        throw CallError(fmt::format("the kernel has refused a call to the manager of {}", path),
                        "run `condroid-bpf status` on the host: containers are refused until a "
                        "new manager is attached",
                        status);
    // Security modules return these errors when they have no security context to give.
    if (cause == EOPNOTSUPP || cause == EINVAL)
        throw CallError(fmt::format("the manager of {} asks for its callers' security contexts, "
                                    "which this kernel cannot give, so every call to it fails",
                                    path),
                        "boot with SELinux, or run a manager that does not set "
                        "FLAT_BINDER_FLAG_TXN_SECURITY_CTX",
                        status);
    // The Rust driver of some kernels never gives a cause.
    if (cause == 0)
        throw CallError(fmt::format("the driver fails calls to the service manager of {}, and does "
                                    "not say why",
                                    path),
                        "run `condroid-bpf status` on the host: containers are refused until a new "
                        "manager is attached; and Android's own manager needs SELinux",
                        status);
    throw CallError(fmt::format("the driver fails calls to the service manager of {}", path),
                    "see the kernel log and `condroid-bpf doctor`", status);
}

Reply Prober::send(Dialect dialect, Method method) {
    Parcel request;
    request.token(dialect, manager_descriptor);
    if (row_of(method).first != Argument::none)
        request.string(probe_name);
    for (unsigned count = 0; count < words_of(dialect.release, method); ++count)
        request.word(0);
    Reply reply = device_.call(manager_handle, code_of(dialect.release, method).value(), request,
                               {.timeout = timeout_});
    require_answer(device_, reply.status());
    return reply;
}

bool Prober::find_legacy_family() {
    if (send({Release::v10}, Method::legacy_check).ok())
        candidates_ = {Release::v10};
    else if (send({Release::v9}, Method::legacy_check).ok())
        candidates_ = {Release::v8, Release::v9};
    return !candidates_.empty();
}

/// Asks for a list with an empty mask. That request is too short for any other method of its code.
void Prober::find_family() {
    using enum Release;
    for (const Header header : headers) {
        for (const Release release : {v14, v16, v15r6}) {
            Reply reply = send({release, header}, Method::list_services);
            if (reply.status() == Status::refused && find_legacy_family())
                return;
            if (reply.status() == Status::bad_type)
                break;
            if (was_understood(std::move(reply))) {
                header_ = header;
                candidates_ =
                    release == v14 ? std::vector{v11, v12, v13, v14} : std::vector{release};
                return;
            }
        }
    }
    throw CallError(
        fmt::format("the service manager of {} accepts no request of Android 8 to 17",
                    device_.path()),
        "check that this is the right device (hwbinder is not supported); in a container, run "
        "`condroid-bpf status` on the host",
        Status::unknown_transaction);
}

void Prober::narrow() {
    // Android 9 lists nothing without a priority, so there the test is for the older release.
    const bool legacy = is_legacy(candidates_.front());
    const Release guess = legacy ? candidates_.front() : candidates_.back();
    Reply reply = send({guess, header_}, distinguishing_method(guess));
    if (legacy ? reply.ok() : was_understood(std::move(reply)))
        candidates_ = {guess};
    else
        std::erase(candidates_, guess);
}

Dialect Prober::family() {
    if (candidates_.empty())
        find_family();
    return {candidates_.back(), header_};
}

Dialect Prober::dialect_for(Method method) {
    const auto agrees = [&](Release other) { return agree_on(method, candidates_.back(), other); };
    for (family(); !std::all_of(candidates_.begin(), candidates_.end(), agrees);)
        narrow();
    return family();
}

Dialect Prober::dialect() {
    for (family(); candidates_.size() > 1;)
        narrow();
    return family();
}

} // namespace condroid::binder
