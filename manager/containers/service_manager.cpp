// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/service_manager.h"

#include "loader/handshake.h"
#include "manager/aidl_manager.h"
#include "manager/containers/container_scope.h"
#include "manager/system_transactions.h"

namespace condroid::manager {
namespace {

using namespace binder;

bool needs_manifests(const Request& request) {
    return row_of(request.method).first == Argument::manifest_name ||
           (request.method == Method::add_service && request.stability == Stability::vintf);
}

/// As the probes have it: exactly what the method takes.
bool is_well_formed(const Request& request, const Reader& data) {
    const MethodRow& row = row_of(request.method);
    return data.ok() && data.remaining() == 0 && data.view().offsets.size() == row.objects;
}

class ContainerAwareManager : public Object {
public:
    ContainerAwareManager(Device& device, Dialect dialect, RateLimitedLog::Sink log)
        : Object(manager_descriptor, FLAT_BINDER_FLAG_ACCEPTS_FDS), dialect_(dialect),
          log_(std::move(log)), workers_(device, log_),
          enforcer_(device.path(), [this](int container) { container_info_.forget(container); }) {
        directory_.add_manager(*this, dialect.header);
    }

    [[noreturn]] void run(Device& device, const std::function<void()>& ready) {
        enforcer_.become_context_manager(dialect_.release,
                                         [&] { device.become_manager(shared_from_this()); });
        workers_.run(ready, client_review_interval, [this] { directory_.review_clients(); });
    }

    Status dispatch(Call& call, Parcel& reply) override {
        auto brought = take_descriptors(call);
        Sender sender = enforcer_.classify(call.pid, call.flags & TF_ONE_WAY);
        const Status status = serve(call, sender, reply);
        // Closing waits for the file's owner.
        if (!brought.empty() && !workers_.run_unlocked(sender.container, [&] { brought.clear(); }))
            for (Fd& descriptor : brought)
                descriptor.release();
        return status;
    }

private:
    Status on_call(Call&, Parcel&) override { return Status::unknown_transaction; }

    Status refuse(const Call& call, const Sender& sender, Release release, condroid_verdict why) {
        enforcer_.record(call.data.view().data.data(), sender, release, why);
        return is_legacy(release) ? Status::refused : Status::unknown_transaction;
    }

    /// The policy may have changed while this thread was aside, and the sender's place with it.
    bool still_there(const Call& call, Sender& sender) {
        const Sender before = std::exchange(sender, enforcer_.classify(call.pid, false));
        if (!sender.error &&
            (sender.process != before.process || sender.container != before.container))
            sender = {.container = CONDROID_UNKNOWN_CONTAINER, .error = CONDROID_UNKNOWN_SENDER};
        return !sender.error;
    }

    Status serve(Call& call, Sender& sender, Parcel& reply) {
        // Also when nobody can be placed, since `load` and `unload` mend that.
        if (call.code == handshake_code && call.uid == 0 && !sender.is_in_container()) {
            enforcer_.answer_handshake(reply);
            return Status::ok;
        }
        while (!container_info_.knows(sender)) {
            container_info_.load_process_info(sender);
            still_there(call, sender);
        }
        if (sender.error)
            return refuse(call, sender, dialect_.release, *sender.error);

        const Caller caller = container_info_.caller_of(sender, call.uid);
        const Release release = caller.dialect.release;
        const std::optional<Method> method = method_of(release, call.code);
        if (!method)
            return serve_other(call, sender, caller, reply);

        call.data.token(caller.dialect, manager_descriptor);
        Request request = Request::read(caller, *method, call.data);
        if (!is_well_formed(request, call.data)) {
            // A client tells the header word, and Android 10 from its successors, by these.
            const Status status = refuse(call, sender, release, CONDROID_MALFORMED);
            return call.data.status() == Status::bad_type && !is_legacy(release) ? Status::bad_type
                                                                                 : status;
        }
        if (needs_manifests(request)) {
            container_info_.refresh_manifests(sender, release);
            if (!still_there(call, sender))
                return refuse(call, sender, release, *sender.error);
        }

        const auto [verdict, owner] = scope_.resolve(request);
        const Status status = directory_.answer(request, reply);
        enforcer_.record(call.data.view().data.data(), sender, release, verdict, owner);
        return status;
    }

    Status serve_other(Call& call, const Sender& sender, const Caller& caller, Parcel& reply) {
        const Release release = caller.dialect.release;
        if (call.code == interface_code && !is_legacy(release))
            reply.string(manager_descriptor);
        else if (call.code != ping_code &&
                 (is_legacy(release) || !answer_system_call(call, caller, reply)))
            return refuse(call, sender, release, CONDROID_UNKNOWN_CODE);
        enforcer_.record(call.data.view().data.data(), sender, release, CONDROID_UNCHANGED);
        return Status::ok;
    }

    Dialect dialect_;
    RateLimitedLog log_;
    WorkerPool workers_;
    ContainerInfoCache container_info_{dialect_, workers_, log_};
    PolicyEnforcer enforcer_;
    ContainerScope scope_{enforcer_, container_info_};
    Directory directory_{scope_};
};

} // namespace

void run_container_manager(const std::string& device_path, Dialect dialect,
                           const std::function<void()>& ready, RateLimitedLog::Sink log) {
    require_root();
    Device device(device_path);
    std::make_shared<ContainerAwareManager>(device, dialect, std::move(log))->run(device, ready);
}

} // namespace condroid::manager
