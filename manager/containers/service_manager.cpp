// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/service_manager.h"

#include "manager/containers/container_scope.h"
#include "manager/aidl_manager.h"
#include "manager/system_transactions.h"

namespace condroid::services {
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

class ContainerManager : public Object {
public:
    ContainerManager(Device& device, Dialect dialect, Journal::Sink log)
        : Object(manager_descriptor, FLAT_BINDER_FLAG_ACCEPTS_FDS), dialect_(dialect),
          journal_(std::move(log)), staff_(device, journal_),
          judge_(device.path(), [this](int container) { systems_.forget(container); }) {
        directory_.add_manager(*this, dialect.header);
    }

    [[noreturn]] void run(Device& device, const std::function<void()>& ready) {
        judge_.take_office(dialect_.release, [&] { device.become_manager(shared_from_this()); });
        staff_.run(ready, client_review_interval, [this] { directory_.review_clients(); });
    }

    Status dispatch(Call& call, Parcel& reply) override {
        auto brought = take_descriptors(call);
        Sender sender = judge_.place(call.pid, call.flags & TF_ONE_WAY);
        const Status status = serve(call, sender, reply);
        // Closing waits for the file's owner.
        if (!brought.empty() && !staff_.step_aside(sender.container, [&] { brought.clear(); }))
            for (Fd& descriptor : brought)
                descriptor.release();
        return status;
    }

private:
    Status on_call(Call&, Parcel&) override { return Status::unknown_transaction; }

    Status refuse(const Call& call, const Sender& sender, Release release, condroid_verdict why) {
        judge_.record(call.data.view().data.data(), sender, release, why);
        return is_legacy(release) ? Status::refused : Status::unknown_transaction;
    }

    /// The policy may have changed while this thread was aside, and the sender's place with it.
    bool still_there(const Call& call, Sender& sender) {
        const Sender before = std::exchange(sender, judge_.place(call.pid, false));
        if (!sender.doubt &&
            (sender.process != before.process || sender.container != before.container))
            sender = {.container = CONDROID_NOBODY, .doubt = CONDROID_UNKNOWN_SENDER};
        return !sender.doubt;
    }

    Status serve(Call& call, Sender& sender, Parcel& reply) {
        // Also when nobody can be placed, since `load` and `unload` mend that.
        if (call.code == introduction_code && call.uid == 0 && !sender.is_in_container()) {
            judge_.answer_introduction(reply);
            return Status::ok;
        }
        while (!systems_.knows(sender)) {
            systems_.meet(sender);
            still_there(call, sender);
        }
        if (sender.doubt)
            return refuse(call, sender, dialect_.release, *sender.doubt);

        const Caller caller = systems_.caller_of(sender, call.uid);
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
            systems_.refresh_manifests(sender, release);
            if (!still_there(call, sender))
                return refuse(call, sender, release, *sender.doubt);
        }

        const auto [verdict, owner] = scope_.resolve(request);
        const Status status = directory_.answer(request, reply);
        judge_.record(call.data.view().data.data(), sender, release, verdict, owner);
        return status;
    }

    Status serve_other(Call& call, const Sender& sender, const Caller& caller, Parcel& reply) {
        const Release release = caller.dialect.release;
        if (call.code == interface_code && !is_legacy(release))
            reply.string(manager_descriptor);
        else if (call.code != ping_code &&
                 (is_legacy(release) || !answer_system_call(call, caller, reply)))
            return refuse(call, sender, release, CONDROID_UNKNOWN_CODE);
        judge_.record(call.data.view().data.data(), sender, release, CONDROID_UNCHANGED);
        return Status::ok;
    }

    Dialect dialect_;
    Journal journal_;
    Staff staff_;
    Systems systems_{dialect_, staff_, journal_};
    Judge judge_;
    ContainerScope scope_{judge_, systems_};
    Directory directory_{scope_};
};

} // namespace

void run_container_manager(const std::string& device_path, Dialect dialect,
                           const std::function<void()>& ready, Journal::Sink log) {
    require_root();
    Device device(device_path);
    std::make_shared<ContainerManager>(device, dialect, std::move(log))->run(device, ready);
}

} // namespace condroid::services
