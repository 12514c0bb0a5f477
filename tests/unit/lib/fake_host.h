// SPDX-License-Identifier: Apache-2.0
// A host with containers and a manager for them, on a FakeDriver.
#pragma once

#include "tests/unit/lib/fake_relays.h"

namespace condroid::test {

class FakeHost : manager::Boundary,
                 manager::ContainerReader,
                 manager::Inits,
                 manager::Descriptors,
                 manager::PredecessorHost,
                 manager::SuccessorHost {
public:
    static constexpr int containers = 3;
    static constexpr Dialect dialect{Release::v14};

    explicit FakeHost(unsigned seed = 1);
    ~FakeHost() override;

    /// Changes the policy, as a command does that is killed before it has ended any relay.
    void edit_policy(const std::function<void(Policy&)>& edit);
    /// Replaces the manager. `meanwhile` is called between the steps of that. Returns whether the
    /// successor has got every record. Throws Error if the old manager goes on.
    bool replace(const std::function<void()>& meanwhile = [] {});

    // These queue a request, whose reply comes with a later step.
    void add(FakeProcess& sender, const std::string& name, const BinderRef& service,
             const FakeDriver::OnReply& on_reply = ignore);
    /// `on_answer` gets the status and the service.
    void look_up(FakeProcess& sender, const std::string& name,
                 const std::function<void(Status, const BinderRef&)>& on_answer,
                 Method method = Method::check_service);
    void watch(FakeProcess& sender, const std::string& name,
               const std::function<void(const BinderRef&)>& on_notice,
               const FakeDriver::OnReply& on_reply = ignore);
    void request(FakeProcess& sender, Method method, const std::function<void(Parcel&)>& write,
                 const FakeDriver::OnReply& on_reply);

    // These return when nothing is due any more.
    /// Registers a service in a new process of the container.
    BinderRef serve(int container, const std::string& name);
    BinderRef find(FakeProcess& sender, const std::string& name);

    bool has_logged(std::string_view text);

    FakeDriver driver;
    FakeRelays relays{driver};
    /// The releases that containers' roots name.
    std::map<int, Release> releases;
    std::map<std::pair<int, condroid_verdict>, unsigned> counted;
    /// The asker, the owner and the name of each lazy start.
    std::vector<std::tuple<int, int, std::string>> lazy_starts;
    std::vector<std::string> logged;
    bool is_frozen = false;

private:
    struct Instance;
    static void ignore(Reply&) {}

    manager::Sender classify(pid_t pid, bool one_way) override;
    void answer_handshake(Parcel&) override {}
    void record(const void*, const manager::Sender& sender, Release, condroid_verdict verdict,
                int) noexcept override {
        count(sender.container, verdict);
    }
    void count(int container, condroid_verdict counter) noexcept override {
        ++counted[{container, counter}];
    }
    void block(const manager::Sender&) noexcept override {}

    void update_init(manager::ContainerInfo& info, const PolicyView&,
                     const manager::Sender& sender) override;
    void update_manifests(manager::ContainerInfo&, int, Release) override {}
    pid_t inner_pid(pid_t pid) override { return pid % 1000; }
    std::uint64_t start_time_of(pid_t) override { return 0; }
    std::optional<uid_t> uid_of(pid_t pid) override;

    void start_service(int asker, int owner, const std::string& name) override {
        lazy_starts.emplace_back(asker, owner, name);
    }
    std::shared_ptr<const void> record_server(int, const Process&) override { return nullptr; }
    void restart_lost_servers(int) override {}
    void review(std::chrono::seconds, const std::set<int>&) override {}
    void remove_container(int) noexcept override {}

    bool has_room(manager::Account) override { return true; }
    void take(manager::Account, Call&) noexcept override {}

    void thaw() override { is_frozen = false; }
    void leave() override { driver.close(); }

    const std::string& device_path() const override { return device_path_; }
    Reply call_manager(std::uint32_t code, ParcelView request, std::chrono::milliseconds) override;
    void prepare(pid_t) override {}
    void freeze() override { is_frozen = true; }
    void note_progress() noexcept override { last_progress_ = driver.now(); }

    const std::string device_path_ = "/dev/binder";
    Policy stored_;
    std::shared_ptr<const PolicyView> in_force_;
    FakeProcess& successor_ = driver.spawn(CONDROID_HOST);
    std::function<void()> meanwhile_;
    Clock::time_point last_progress_;
    manager::RateLimitedLog log_{[this](const Error& error) { logged.emplace_back(error.what()); }};
    std::unique_ptr<Instance> manager_;
};

} // namespace condroid::test
