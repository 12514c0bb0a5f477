// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/service_manager.h"

#include "binder/manager_control.h"
#include "binder/registry_id.h"
#include "bpf/rules/block.h"
#include "loader/handshake.h"
#include "manager/aidl_manager.h"
#include "manager/containers/container_scope.h"
#include "manager/containers/descriptor_closer.h"
#include "manager/containers/handover.h"
#include "manager/containers/manager_device.h"
#include "manager/containers/registry_identity.h"
#include "manager/containers/server_restarter.h"
#include "manager/system_transactions.h"
#include "policy/lock.h"

#include <fmt/core.h>
#include <sys/resource.h>

namespace condroid::manager {
namespace {

using namespace binder;

/// Such a page has at most 530 KiB, and takes about a millisecond.
constexpr std::size_t names_per_page = 2000;

bool needs_manifests(const Request& request) {
    return row_of(request.method).first == Argument::manifest_name ||
           (request.method == Method::add_service && request.stability == Stability::vintf);
}

/// Like the probes, this accepts exactly what the method takes.
bool is_well_formed(const Request& request, const Reader& data) {
    const MethodRow& row = row_of(request.method);
    return data.ok() && data.remaining() == 0 && data.view().offsets.size() == row.objects;
}

/// The usual soft limit of 1,024 is less than four accounts may have waiting to be closed.
void raise_descriptor_limit() {
    if (rlimit limit{}; ::getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        ::setrlimit(RLIMIT_NOFILE, &limit);
    }
}

class ContainerAwareManager : public Object {
public:
    ContainerAwareManager(ManagerDevice& device, Dialect dialect, const RateLimitedLog::Sink& log)
        : Object(manager_descriptor, FLAT_BINDER_FLAG_ACCEPTS_FDS), manager_device_(device),
          dialect_(dialect), log_(log),
          enforcer_(device_.path(), [this](int container) { remove_container(container); }),
          restarter_(servers_, enforcer_, log),
          scope_(enforcer_, container_info_, relays_, servers_, log_, log) {
        directory_.add_manager(*this, dialect.header);
    }

    [[noreturn]] void run(const std::function<void()>& ready, const StartOptions& options) {
        start(ready, options);
        workers_.repeat(client_review_interval, [this] {
            handover_.check_progress();
            enforcer_.classify(::getpid(), false); // Notices the containers that have ended.
            relays_.follow_policy();
            directory_.review_clients();
            restarter_.review(client_review_interval, identity_.orphaned);
        });
    }

    Status dispatch(Call& call, Parcel& reply) override {
        const bool has_descriptors = DescriptorCloser::has_work(call);
        Sender sender = Sender::unknown(CONDROID_MANAGER_ERROR);
        Status status = Status::ok;
        try {
            sender = enforcer_.classify(call.pid, call.flags & TF_ONE_WAY);
            relays_.follow_policy();
            status = admit(call, sender, has_descriptors) ? serve(call, sender, reply)
                                                          : Status::unknown_transaction;
        } catch (const std::exception& error) {
            log_.note(sender.container, error);
            status = refuse(call, sender, default_release, CONDROID_MANAGER_ERROR);
        }
        if (has_descriptors)
            closer_.take(Account::of(sender.container, call.uid), call);
        return status;
    }

private:
    Status on_call(Call&, Parcel&) override { return Status::unknown_transaction; }

    /// The state that goes through a replacement. Each part has its own kinds of record.
    void save(RecordWriter& records) {
        directory_.save(records);
        identity_.save(records);
    }

    void start(const std::function<void()>& ready, const StartOptions& options) {
        const Lock lock;
        thaw_containers(); // An earlier replacement may have been killed.
        // The thread is made first, since nothing may fail once a predecessor has gone. If the
        // start fails, it never gets the lock.
        std::mutex* const serving = workers_.start().release();
        load_server_records(take_device(options));
        relays_.adopt_running();
        ready();
        serving->unlock();
    }

    /// A failure is only logged. The old manager has gone by now, so this one must go on to serve.
    void load_server_records(bool took_over) noexcept {
        try {
            servers_.load(took_over);
        } catch (const std::exception& error) {
            log_.note(CONDROID_HOST, error);
        }
    }

    /// Returns whether a predecessor has handed its state over.
    bool take_device(const StartOptions& options) {
        RegistryIdentity inherited;
        std::optional<HandoverReceiver> receiver;
        if (options.replace)
            receiver.emplace(device_, [&](RecordKind kind, Reader& fields) {
                return directory_.restore(kind, fields) || inherited.restore(kind, fields);
            });

        const bool has_predecessor = receiver && receiver->has_predecessor();
        if (has_predecessor)
            manager_device_.protect();

        bool took_over = false;
        auto frozen_since = std::chrono::steady_clock::now();
        enforcer_.become_context_manager(dialect_.release, [&](const auto& announce) {
            if (!has_predecessor)
                manager_device_.protect_on_vacant_device(announce);
            announce();
            frozen_since = std::chrono::steady_clock::now();
            took_over = has_predecessor && receiver->transfer();
            device_.become_manager(shared_from_this());
        });
        receiver.reset();

        if (!took_over) {
            identity_.orphaned = enforcer_.containers_with_requests();
            return false;
        }
        identity_ = std::move(inherited);
        options.note(fmt::format(
            "took over {} names; containers were frozen for {} ms", directory_.registry().size(),
            (std::chrono::steady_clock::now() - frozen_since) / std::chrono::milliseconds(1)));
        return true;
    }

    void remove_container(int container) noexcept {
        directory_.remove_container(container);
        container_info_.forget(container);
        servers_.remove_container(container);
        identity_.orphaned.erase(container);
    }

    Status refuse(const Call& call, const Sender& sender, Release release,
                  condroid_verdict why) noexcept {
        enforcer_.record(call.data.view().data.data(), sender, release, why);
        return is_legacy(release) ? Status::refused : Status::unknown_transaction;
    }

    /// The driver has already copied the request and installed its descriptors. So a container that
    /// is past a limit on either is also kept from sending more.
    bool admit(const Call& call, const Sender& sender, bool has_descriptors) {
        const ParcelView& request = call.data.view();
        if (is_oversized(request.data.size(), request.offsets.size_bytes(), 0))
            enforcer_.block(sender);
        const Account account = Account::of(sender.container, call.uid);
        if (!has_descriptors || closer_.has_room(account))
            return true;
        enforcer_.block(sender);
        log_.note(sender.container, quota_error(account, Resource::descriptors));
        refuse(call, sender, dialect_.release, CONDROID_OVER_QUOTA);
        return false;
    }

    /// For after the lock was dropped: the policy may have changed, and the sender's container too.
    void classify_again(const Call& call, Sender& sender) {
        const Sender before = std::exchange(sender, enforcer_.classify(call.pid, false));
        if (!sender.error &&
            (sender.process != before.process || sender.container != before.container))
            sender = Sender::unknown(CONDROID_UNKNOWN_SENDER);
    }

    Status serve(Call& call, Sender& sender, Parcel& reply) {
        if (const auto status = relays_.serve(call, sender, reply))
            return *status;
        if (!sender.is_in_container() && serve_control(call, sender, reply))
            return Status::ok;
        if (sender.error)
            return refuse(call, sender, dialect_.release, *sender.error);
        if (call.code == ping_code)
            return serve_ping(call, sender, reply);

        std::optional<Caller> caller = container_info_.find_caller(sender, call.uid);
        if (!caller) {
            caller = container_info_.load_caller(sender, call.uid);
            classify_again(call, sender);
            if (sender.error)
                return refuse(call, sender, dialect_.release, *sender.error);
        }
        const std::optional<Method> method = method_of(caller->dialect.release, call.code);
        return method ? serve_method(call, sender, *caller, *method, reply)
                      : serve_other(call, sender, *caller, reply);
    }

    Status serve_method(Call& call, Sender& sender, const Caller& caller, Method method,
                        Parcel& reply) {
        const Release release = caller.dialect.release;
        call.data.token(caller.dialect, manager_descriptor);
        Request request = Request::read(caller, method, call.data);
        if (!is_well_formed(request, call.data)) {
            // By these statuses a client detects the header word, and tells Android 10 from 11.
            const Status status = refuse(call, sender, release, CONDROID_MALFORMED);
            return call.data.status() == Status::bad_type && !is_legacy(release) ? Status::bad_type
                                                                                 : status;
        }
        if (needs_manifests(request)) {
            container_info_.refresh_manifests(sender, release);
            classify_again(call, sender);
            if (sender.error)
                return refuse(call, sender, release, *sender.error);
        }

        const auto [verdict, owner] = scope_.resolve(request);
        scope_.take_quota_refusal();
        const Status status = directory_.answer(request, reply);
        enforcer_.record(call.data.view().data.data(), sender, release,
                         scope_.take_quota_refusal() ? CONDROID_OVER_QUOTA : verdict, owner);
        return status;
    }

    /// A ping is the same in every release, so it never waits for a container's files.
    Status serve_ping(Call& call, const Sender& sender, Parcel& reply) {
        // The words of a RegistryPing, and then those of a RegistryReply.
        if (call.data.word() == registry_ping_magic) {
            if (call.data.boolean() && identity_.orphaned.erase(sender.container) > 0)
                restarter_.restart(sender.container);
            write_u64(reply.word(registry_ping_magic).word(0), identity_.id);
        }
        enforcer_.record(call.data.view().data.data(), sender,
                         sender.release.value_or(dialect_.release), CONDROID_UNCHANGED);
        return Status::ok;
    }

    Status serve_other(Call& call, const Sender& sender, const Caller& caller, Parcel& reply) {
        const Release release = caller.dialect.release;
        if (call.code == interface_code && !is_legacy(release))
            reply.string(manager_descriptor);
        else if (is_legacy(release) || !answer_system_call(call, caller, reply))
            return refuse(call, sender, release, CONDROID_UNKNOWN_CODE);
        enforcer_.record(call.data.view().data.data(), sender, release, CONDROID_UNCHANGED);
        return Status::ok;
    }

    /// Answers condroid-bpf's own requests. Returns false if this is none, or not from one who may
    /// make it. The driver does not say who has sent a one-way call.
    bool serve_control(Call& call, const Sender& sender, Parcel& reply) {
        if (call.flags & TF_ONE_WAY)
            return false;
        const bool host = sender.container == CONDROID_HOST;
        const bool root = call.uid == 0;
        if (call.code == padding_code && host && root) {
            handover_.extend_offer();
            return answer_padding(call, reply) == Status::ok;
        }
        // Without a policy no sender can be classified, and `load` and `unload` have to mend that.
        if (call.code == handshake_code && root &&
            (!sender.error || sender.error == CONDROID_NO_POLICY))
            enforcer_.answer_handshake(reply);
        else if (call.code == list_page_code && host)
            write_page(call.data.string(), reply);
        else if (call.code == report_code && host && root)
            ManagerReport{dialect_, static_cast<std::uint32_t>(directory_.registry().size()),
                          identity_.start_time, identity_.orphaned}
                .write(reply);
        else if (call.code == offer_code && host && root)
            handover_.answer_offer(call, reply);
        else if (call.code == transfer_code && host && root)
            handover_.answer_transfer(call, reply,
                                      [this](RecordWriter& records) { save(records); });
        else
            return false;
        return true;
    }

    void write_page(const std::string& last, Parcel& reply) const {
        const Registry::Selection page =
            directory_.registry().select_after(scope_.owner_of_key(last), last, names_per_page);
        reply.word(list_page_code).word(static_cast<std::uint32_t>(page.size()));
        for (const Registry::Entry* entry : page)
            reply.string(entry->key);
    }

    ManagerDevice& manager_device_;
    Device& device_ = manager_device_.device();
    const Dialect dialect_;
    RateLimitedLog log_;
    WorkerPool workers_{device_, log_};
    DescriptorCloser closer_{device_};
    HandoverSender handover_{device_, workers_, log_};
    PolicyEnforcer enforcer_;
    ContainerInfoCache container_info_{dialect_, enforcer_, workers_, log_};
    RelayedShares relays_{device_, enforcer_, workers_, directory_, log_};
    ServerRecords servers_{device_.number()};
    ServerRestarter restarter_;
    ContainerScope scope_;
    Directory directory_{scope_};
    RegistryIdentity identity_ = RegistryIdentity::create();
};

} // namespace

void run_container_manager(const std::string& device_path, Dialect dialect,
                           const std::function<void()>& ready, const RateLimitedLog::Sink& log,
                           const StartOptions& options) {
    require_root();
    raise_descriptor_limit();
    // Neither is ever destroyed, since their threads run until the process ends.
    auto& device = *new ManagerDevice(device_path);
    const auto& manager =
        *new std::shared_ptr(std::make_shared<ContainerAwareManager>(device, dialect, log));
    manager->run(ready, options);
}

} // namespace condroid::manager
