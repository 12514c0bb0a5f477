// SPDX-License-Identifier: Apache-2.0
// Relayed shares, under `manager --containers` and with the module loaded.
#include "base/text.h"
#include "binder/relay_protocol.h"
#include "kmod-container/condroid_container.h"
#include "manager/containers/service_manager.h"
#include "manager/relay/program/confine.h"
#include "manager/relay/relay_pool.h"
#include "tests/guest/lib/no_extended_error.h"
#include "tests/guest/lib/world.h"

#include <algorithm>
#include <doctest/doctest.h>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <poll.h>
#include <random>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>

using namespace condroid;
using namespace condroid::test;
using namespace std::chrono_literals;
using binder::Status;

namespace {

constexpr int owner = 3;

enum Code : std::uint32_t {
    speak = 1,
    who_calls,
    keep_callback,
    call_kept,
    call_back,
    return_object,
    new_object,
    count_up,
    echo,
    write_to_descriptor,
    ask_as_manager,
};

/// What the service tells the test, in shared memory.
struct Observed {
    std::atomic<int> live_callbacks;
    std::atomic<std::uint32_t> counted;
    std::atomic<bool> out_of_order;
};

class TestService : public Object {
public:
    explicit TestService(Observed& observed)
        : Object("test.IService", FLAT_BINDER_FLAG_ACCEPTS_FDS), observed_(observed) {}

private:
    Status on_call(Call& call, Parcel& reply) override {
        switch (call.code) {
        case speak:
            reply.string("service");
            break;
        case who_calls:
            reply.int32(call.pid).word(call.uid);
            break;
        case keep_callback:
            keep(call.data.object());
            break;
        case call_kept:
            reply.string(hear(kept_));
            break;
        case call_back:
            reply.string(hear(call.data.object()));
            break;
        case return_object: {
            const BinderRef object = call.data.object();
            reply.boolean(dynamic_cast<Object*>(object.get())).object(object);
            break;
        }
        case new_object:
            reply.object(speaker("session"));
            break;
        case count_up:
            std::this_thread::sleep_for(1ms);
            if (call.data.word() != observed_.counted++)
                observed_.out_of_order = true;
            break;
        case echo:
            reply.bytes(call.data.view().data);
            break;
        case write_to_descriptor: {
            binder_fd_object object{};
            std::memcpy(&object, call.data.view().data.data(), sizeof object);
            write_all(Fd(static_cast<int>(object.fd)).get(), "written", "a pipe");
            break;
        }
        case ask_as_manager: {
            Parcel request;
            request.token({}, manager_descriptor).word(dump_priority_all);
            const std::uint32_t code = code_of(default_release, Method::list_services).value();
            reply.int32(
                static_cast<std::int32_t>(call.data.object()->call(code, request).status()));
            break;
        }
        default:
            return Status::unknown_transaction;
        }
        return Status::ok;
    }

    void keep(const BinderRef& callback) {
        const std::lock_guard lock(mutex_);
        kept_ = callback;
        ++observed_.live_callbacks;
        watches_.emplace_back(callback, callback->on_death([this] { --observed_.live_callbacks; }));
    }

    Observed& observed_;
    std::mutex mutex_;
    BinderRef kept_;
    std::vector<std::pair<BinderRef, DeathWatch>> watches_;
};

void share_relayed(const std::string& name, const RelayOptions& options = {}, int from = owner) {
    edit_policy([&](Policy& policy) {
        policy.share({name, CONDROID_EVERYONE, from, Origin::command, options});
    });
}

void switch_to(int container) {
    REQUIRE(::ioctl(open_file(CONTAINER_DEVICE_PATH, O_RDONLY).get(), CONTAINER_SET_FRONT_ID,
                    &container) == 0);
}

std::size_t entries_in(const std::string& folder) {
    const std::filesystem::directory_iterator entries(folder);
    return std::distance(begin(entries), end(entries));
}

std::size_t descriptors_of(pid_t pid) {
    return entries_in(fmt::format("/proc/{}/fd", pid));
}

bool has_relay_process() {
    return std::ranges::any_of(std::filesystem::directory_iterator("/proc"), [](const auto& entry) {
        return parse_number(entry.path().filename().native()) &&
               try_read_file(entry.path() / "comm") == "condroid-relay\n";
    });
}

Process only_relay() {
    const std::vector<RelayRecord> relays = running_relays();
    REQUIRE(relays.size() == 1);
    return relays.front().relay;
}

std::pair<pid_t, uid_t> seen_by(const BinderRef& service) {
    Reply reply = service->call(who_calls, {});
    const pid_t pid = reply.int32();
    const uid_t uid = reply.word();
    if (!reply.ok())
        throw std::runtime_error("the service does not answer");
    return {pid, uid};
}

/// Container 3 offers "camera" and "camera2", and the first is relayed to all.
struct Relayed : World {
    Relayed() { share_relayed("camera"); }

    /// Registers the service under these names, and serves until the process is killed.
    [[noreturn]] void offer(const std::vector<std::string>& names,
                            const std::function<void()>& ready) {
        Device own(default_device, 4 << 20);
        const auto service = std::make_shared<TestService>(observed);
        for (const std::string& name : names)
            ServiceManager(own, dialect).add(name, service);
        const ThreadPool threads(own, 4);
        for (ready();;)
            ::pause();
    }

    Child start_server() {
        return Child([&](auto ready) {
            join(owner);
            offer({"camera", "camera2"}, ready);
        });
    }

    void replace_manager(const std::function<void()>& ready) const {
        manager::run_container_manager(
            default_device, dialect, ready,
            [](const Error& error) { std::fprintf(stderr, "%s\n", error.what()); },
            {.replace = true});
    }

    BinderRef find(int container, const std::string& name = "camera") {
        const Inside inside(container);
        return client.check(name);
    }

    /// A process of the container that calls `use` with the service, and then idles.
    template <typename Use>
    Child start_client(int container, Use use, uid_t uid = 0) {
        return Child([&](auto ready) {
            join(container);
            if (::setuid(uid) < 0)
                throw std::runtime_error("cannot change the user");
            Device own;
            Looper looper(own);
            const BinderRef service = ServiceManager(own, dialect).check("camera");
            use(service);
            for (ready();;)
                looper.serve();
        });
    }

    /// Handles this process's callbacks and death notices until the condition holds.
    template <typename Condition>
    bool serve_until(Condition condition) {
        Looper looper(device);
        return eventually([&] { return looper.serve_for(0ms), condition(); });
    }

    Observed& observed = shared<Observed>();
    std::optional<Child> server = start_server();
};

/// The `permission` service of a container.
struct Permissions {
    enum Answer { no, yes, silence };

    Child start(Dialect dialect, int container) {
        return Child([&](auto ready) {
            join(container);
            Device own;
            Looper looper(own);
            ServiceManager(own, dialect)
                .add("permission", make_object("", [&](Call& call, Parcel& reply) {
                         const bool well_formed =
                             call.code == 1 &&
                             call.data.token(dialect, "android.os.IPermissionController") &&
                             call.data.string() == "CAMERA";
                         pid = call.data.int32();
                         uid = call.data.word();
                         while (answer == silence)
                             std::this_thread::sleep_for(10ms);
                         reply.no_exception().boolean(well_formed && answer == yes);
                         ++answered;
                         return Status::ok;
                     }));
            for (ready();;)
                looper.serve();
        });
    }

    std::atomic<Answer> answer;
    std::atomic<int> answered;
    std::atomic<pid_t> pid;
    std::atomic<uid_t> uid;
};

} // namespace

TEST_CASE_FIXTURE(Relayed, "each client has one relay, for all names of the owner") {
    share_relayed("camera2");
    const BinderRef service = find(1);
    CHECK(hear(service) == "service");
    CHECK(find(1) == service);
    CHECK(seen_by(service).first == only_relay().pid);
    CHECK(seen_by(find(1, "camera2")).first == only_relay().pid);
    CHECK(list(1) == Names{"camera", "camera2"});
    CHECK(seen_by(find(owner)).first == ::getpid());

    auto& seen = shared<std::pair<pid_t, uid_t>>();
    const Child other = start_client(
        1, [&](const BinderRef& own) { seen = seen_by(own); }, 10057);
    CHECK(running_relays().size() == 2);
    CHECK(seen.first != seen_by(service).first);
    CHECK(seen.second == 10057);

    share_relayed("camera", {.uid = 1047});
    CHECK(hear(service) == "dead");
    CHECK(seen_by(find(1)).second == 1047);
}

TEST_CASE_FIXTURE(Relayed, "a sibling's service sees the relay's pid, and a uid of its own map") {
    constexpr int sibling = 9;
    auto& [init, added] = shared<std::pair<std::atomic<pid_t>, std::atomic<int>>>();
    const Child parent([&, &init = init, &added = added](auto ready) {
        if (::unshare(CLONE_NEWUSER | CLONE_NEWPID) < 0)
            throw std::runtime_error("cannot make the namespaces");
        const pid_t child = ::fork();
        if (child == 0) {
            if (!eventually([&] { return added == 1; }))
                ::_exit(1);
            offer({"far"}, [&] { added = 2; });
        }
        init = child;
        ready();
        ::waitpid(child, nullptr, 0);
    });
    write_file(fmt::format("/proc/{}/uid_map", init.load()), "0 0 1\n1 200001 20000\n");
    edit_policy([&, pid = init.load()](Policy& policy) {
        policy.add_container({sibling, "", Binding::of_pid_namespace(pid)});
    });
    added = 1;
    REQUIRE(eventually([&added = added] { return added == 2; }));

    share_relayed("far", {.uid = 1047}, sibling);
    const BinderRef service = find(1, "far");
    const Process relay = only_relay();
    CHECK(seen_by(service) == std::pair<pid_t, uid_t>(innermost_pid(relay.pid).value(), 1047));
    CHECK(pid_namespace_of(relay.pid) == pid_namespace_of(init));
    CHECK(status_field(relay.pid, "Uid").value().starts_with("201047"));

    share_relayed("far", {.uid = 30000}, sibling);
    CHECK(find(1, "far") == nullptr);

    // The relay does not keep the namespace from ending.
    share_relayed("far", {}, sibling);
    CHECK(hear(find(1, "far")) == "service");
    ::kill(init, SIGKILL);
    CHECK(eventually([&init = init] { return ::kill(init, 0) < 0; }));
}

TEST_CASE_FIXTURE(Relayed, "a relay has no right that it does not need") {
    REQUIRE(hear(find(1)) == "service");
    const pid_t relay = only_relay().pid;
    for (const char* set : {"CapEff", "CapPrm", "CapBnd", "CapInh", "CapAmb"})
        CHECK(status_field(relay, set) == "0000000000000000");
    CHECK(status_field(relay, "NoNewPrivs") == "1");
    CHECK(status_field(relay, "Seccomp") == "2");
    CHECK(descriptors_of(relay) == 1);
    CHECK(std::filesystem::read_symlink(fmt::format("/proc/{}/root", relay))
              .native()
              .ends_with(" (deleted)"));

    // The kernel gives the /proc files of an undumpable process to root.
    share_relayed("camera", {.uid = 1047});
    REQUIRE(hear(find(1)) == "service");
    struct stat memory {};
    REQUIRE(::stat(fmt::format("/proc/{}/mem", only_relay().pid).c_str(), &memory) == 0);
    CHECK(memory.st_uid == 0);
}

TEST_CASE("a relay's filter refuses all but its own system calls") {
    const Device own;
    const Device other;
    const auto is_refused = [&](long call, std::array<long, 5> arguments = {}) {
        Child child([&](auto ready) {
            ready();
            if (!relay::restrict_system_calls(own.fd()))
                ::_exit(2);
            const auto [a, b, c, d, e] = arguments;
            ::_exit(::syscall(call, a, b, c, d, e, 0L) < 0 && errno == ENOSYS);
        });
        const int status = child.wait();
        REQUIRE((WIFEXITED(status) && WEXITSTATUS(status) < 2));
        return WEXITSTATUS(status) == 1;
    };
    // The kernel fails each of these calls too, but with another errno.
    CHECK_FALSE(is_refused(SYS_ioctl, {own.fd(), BINDER_WRITE_READ}));
    CHECK_FALSE(is_refused(SYS_ioctl, {own.fd(), BINDER_GET_EXTENDED_ERROR}));
    CHECK(is_refused(SYS_ioctl, {other.fd(), BINDER_WRITE_READ}));
    CHECK(is_refused(SYS_ioctl, {other.fd(), BINDER_GET_EXTENDED_ERROR}));
    CHECK(is_refused(SYS_ioctl, {own.fd(), BINDER_VERSION}));
    CHECK_FALSE(is_refused(SYS_clone, {CLONE_THREAD}));
    CHECK(is_refused(SYS_clone, {CLONE_SIGHAND}));
    CHECK_FALSE(is_refused(SYS_mmap, {0, 0, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1}));
    CHECK(is_refused(SYS_mmap, {0, 0, PROT_READ, MAP_PRIVATE, -1}));
    CHECK_FALSE(is_refused(SYS_close, {-1}));
    for (const long call : {SYS_read, SYS_write, SYS_openat, SYS_execve, SYS_socket, SYS_clone3}) {
        CAPTURE(call);
        CHECK(is_refused(call, {-1}));
    }
}

TEST_CASE_FIXTURE(Relayed, "the manager cannot be called through a relay") {
    const BinderRef service = find(1);
    const BinderRef manager_service = find(1, "manager");
    REQUIRE(manager_service);
    // The service asks the object for a list of names. If the relay passes that on, the manager
    // takes the relay for the sender, whose cgroup is the host's.
    const auto answer_to = [](const BinderRef& asker, const BinderRef& object) -> std::string {
        Reply reply = asker->call(ask_as_manager, Parcel().object(object));
        const auto status = static_cast<Status>(reply.int32());
        return !reply.ok() ? "not passed" : status == Status::ok ? "answered" : "refused";
    };
    const BinderRef handle_zero = device.remote(manager_handle);
    REQUIRE(answer_to(find(owner), manager_service) == "answered");
    REQUIRE(answer_to(find(owner), handle_zero) == "answered");

    CHECK(answer_to(service, manager_service) == "refused");
    // The Rust driver gives the manager another handle than 0 when it comes in a parcel.
    const bool is_rust = std::getenv("CONDROID_GUEST") == std::string_view("rust");
    CHECK(answer_to(service, handle_zero) == (is_rust ? "refused" : "not passed"));
    // The manager would answer a relay's own requests, so no call with their code is passed on.
    CHECK(find(owner)->call(relay_code, {}).status() == Status::unknown_transaction);
    CHECK(service->call(relay_code, {}).status() == Status::failed_transaction);
    CHECK(hear(service) == "service");
}

TEST_CASE_FIXTURE(Relayed, "nested calls return on the calling thread, and objects come home") {
    const BinderRef service = find(1);
    int depth = 0;
    BinderRef nested;
    nested = make_object("", [&](Call&, Parcel& reply) {
        // This process has no looper, so only the calling thread can get here.
        reply.string(++depth == 5 ? "deepest"
                                  : service->call(call_back, Parcel().object(nested)).string());
        return Status::ok;
    });
    CHECK(service->call(call_back, Parcel().object(nested)).string() == "deepest");

    Reply mine = service->call(return_object, Parcel().object(nested));
    CHECK_FALSE(mine.boolean());
    CHECK(mine.object() == nested);

    const BinderRef session = service->call(new_object, {}).object();
    CHECK(hear(session) == "session");
    Reply theirs = service->call(return_object, Parcel().object(session));
    CHECK(theirs.boolean());
    CHECK(theirs.object() == session);
    CHECK(service->call(999, {}).status() == Status::unknown_transaction);
}

TEST_CASE_FIXTURE(Relayed, "an object is released when the other side drops it") {
    const BinderRef service = find(1);
    std::weak_ptr<Object> passed;
    {
        const auto object = speaker("passing");
        passed = object;
        CHECK(service->call(call_back, Parcel().object(object)).string() == "passing");
    }
    CHECK(serve_until([&] { return passed.expired(); }));
}

TEST_CASE_FIXTURE(Relayed, "one-way calls keep their order, and none that was accepted is lost") {
    std::optional<Child> successor;
    SUBCASE("the driver says that the receiver is full") {}
    SUBCASE("the driver gives no cause") {
        successor.emplace([&](auto ready) {
            hide_extended_errors();
            replace_manager(ready);
        });
    }
    const BinderRef service = find(1);
    // Together they are more than the service's buffer holds, and it is slow.
    const std::vector<std::byte> padding(32 << 10);
    constexpr std::uint32_t count = 300;
    for (std::uint32_t sent = 0; sent < count;)
        sent += service->call(count_up, Parcel().word(sent).bytes(padding), one_way).ok();
    CHECK(eventually([&] { return observed.counted == count; }));
    CHECK_FALSE(observed.out_of_order);
}

TEST_CASE_FIXTURE(Relayed, "large parcels and descriptors pass, and the relay keeps none") {
    const BinderRef service = find(1);
    std::vector<std::byte> large(900 << 10);
    for (std::size_t at = 0; at < large.size(); at += 1021)
        large[at] = static_cast<std::byte>(at);
    // Together the rounds are more than the relay's buffer holds.
    for (int round = 0; round < 3; ++round) {
        const Reply reply = service->call(echo, {large});
        REQUIRE(reply.view().data.size() == large.size());
        CHECK(std::memcmp(reply.view().data.data(), large.data(), large.size()) == 0);
    }

    std::array<int, 2> ends{};
    REQUIRE(::pipe(ends.data()) == 0);
    const Fd reading(ends[0]);
    binder_fd_object object{.hdr = {BINDER_TYPE_FD}};
    object.fd = ends[1];
    const binder_size_t offset = 0;
    CHECK(service->call(write_to_descriptor, {std::as_bytes(std::span(&object, 1)), {&offset, 1}})
              .ok());
    ::close(ends[1]);
    // The read ends only when every copy of the other end is closed.
    CHECK(read_all(reading.get(), "a pipe") == "written");
}

TEST_CASE_FIXTURE(Relayed, "a client's death reaches the service, and the service's the client") {
    const auto keep = [](const BinderRef& service) {
        service->call(keep_callback, Parcel().object(speaker("callback")));
    };
    std::optional<Child> first = start_client(1, keep);
    const Child second = start_client(1, keep);
    const Child idle = start_client(2, [](const BinderRef&) {});
    CHECK(observed.live_callbacks == 2);
    first.reset();
    CHECK(eventually([&] { return observed.live_callbacks == 1; }));
    ::kill(idle.pid(), SIGKILL);
    CHECK(eventually([] { return running_relays().size() == 1; }));

    const BinderRef service = find(1);
    CHECK(service->call(call_kept, {}).string() == "callback");
    bool told = false;
    const DeathWatch watch = service->on_death([&] { told = true; });
    server.reset();
    CHECK(serve_until([&] { return told; }));
    server.emplace(start_server());
    CHECK(hear(find(1)) == "service");
}

TEST_CASE_FIXTURE(Relayed, "when a share is withdrawn, every handle is dead on both sides") {
    const BinderRef service = find(1);
    const BinderRef session = service->call(new_object, {}).object();
    const BinderRef direct = find(owner);
    const Child other = start_client(1, [](const BinderRef& own) {
        own->call(keep_callback, Parcel().object(speaker("callback")));
    });
    REQUIRE(direct->call(call_kept, {}).string() == "callback");

    SUBCASE("unshare") {
        test::unshare("camera");
    }
    SUBCASE("a direct share replaces it") {
        share("camera", CONDROID_EVERYONE, owner);
    }
    SUBCASE("the client's container is removed") {
        edit_policy([](Policy& policy) { policy.remove_container(1); });
    }
    SUBCASE("the owner is removed") {
        edit_policy([](Policy& policy) { policy.remove_container(owner); });
    }
    SUBCASE("while no manager runs") {
        ::kill(manager.pid(), SIGKILL);
        test::unshare("camera");
    }
    CHECK(running_relays().empty());
    CHECK(hear(service) == "dead");
    CHECK(hear(session) == "dead");
    CHECK(direct->call(call_kept, {}).string() == "dead");
    CHECK(eventually([&] { return observed.live_callbacks == 0; }));
}

TEST_CASE_FIXTURE(Relayed, "a watcher gets a relay too, also if the share was direct at first") {
    share("camera", CONDROID_EVERYONE, owner);
    server.reset();
    REQUIRE(eventually([&] { return !find(1); }));
    BinderRef announced;
    const Inside inside(1);
    client.register_for_notifications(
        "camera",
        make_service_callback(dialect, [&](auto&, auto& service) { announced = service; }));
    join(host);
    share_relayed("camera");
    join(1);
    server.emplace(start_server());
    REQUIRE(serve_until([&] { return announced != nullptr; }));
    CHECK(seen_by(announced).first == only_relay().pid);
}

TEST_CASE_FIXTURE(Relayed, "only the front has the name, and a switch ends the old handles first") {
    share_relayed("camera", {.front = true});
    switch_to(1);
    // A relay of container 2 would be killed at once. None may even start, and so be recorded.
    const Fd changes(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
    REQUIRE(::inotify_add_watch(changes.get(), make_relays_folder().c_str(), IN_CREATE) >= 0);
    const auto has_recorded_relay = [&] {
        pollfd event{changes.get(), POLLIN};
        return ::poll(&event, 1, 0) > 0;
    };
    CHECK(find(2) == nullptr);
    CHECK_FALSE(has_recorded_relay());
    CHECK(hear(find(1)) == "service");
    CHECK(has_recorded_relay());
    CHECK(list(2).empty());
    CHECK(list(1) == Names{"camera"});

    // The watcher of container 2 asks the service, at once, whether the old front still answers.
    auto& notices = shared<std::atomic<int>>();
    auto& old_front_was_dead = shared<std::atomic<bool>>();
    const Child watcher([&](auto ready) {
        join(2);
        Device own;
        Looper looper(own);
        ServiceManager(own, dialect)
            .register_for_notifications(
                "camera", make_service_callback(dialect, [&](auto&, const BinderRef& service) {
                    old_front_was_dead = service->call(call_kept, {}).string() == "dead";
                    ++notices;
                }));
        for (ready();;)
            looper.serve();
    });
    for (int round = 1; round <= 3; ++round) {
        const Child front = start_client(1, [](const BinderRef& service) {
            service->call(keep_callback, Parcel().object(speaker("callback")));
        });
        const BinderRef held = find(1);
        REQUIRE(held->call(call_kept, {}).string() == "callback");
        CHECK(notices == round - 1);
        switch_to(2);
        REQUIRE(eventually([&] { return notices == round; }));
        CHECK(old_front_was_dead);
        CHECK(hear(held) == "dead");
        CHECK(find(1) == nullptr);
        CHECK(hear(find(owner)) == "service");
        switch_to(1);
    }
}

TEST_CASE_FIXTURE(Relayed,
                  "a client is served only while its own container grants the permission") {
    share_relayed("camera", {.uid = 0, .permission = "CAMERA"});
    auto& [first, second] = shared<std::array<Permissions, 2>>();
    second.answer = Permissions::yes;
    const Child other_permissions = second.start(dialect, 2);
    edit_policy([](Policy& policy) { policy.share({"permission", 1, 2}); });

    const BinderRef service = find(1);
    CHECK(service->call(speak, {}).status() == Status::failed_transaction);
    const Child permissions = first.start(dialect, 1);
    CHECK(service->call(speak, {}).status() == Status::failed_transaction);
    CHECK(first.pid == ::getpid());
    // Had the first one-way call passed, it would have arrived before the second.
    const int answered = first.answered;
    service->call(count_up, Parcel().word(99), one_way);
    CHECK(eventually([&, &first = first] { return first.answered > answered; }));
    first.answer = Permissions::yes;
    service->call(count_up, Parcel().word(0), one_way);
    CHECK(eventually([&] { return observed.counted > 0; }));
    CHECK(hear(service) == "service");
    CHECK_FALSE(observed.out_of_order);

    const Child app = start_client(
        1,
        [](const BinderRef& own) {
            own->call(keep_callback, Parcel().object(speaker("callback")));
        },
        10057);
    CHECK(observed.live_callbacks == 1);
    CHECK(eventually([&first = first] { return first.uid == 10057; }));

    SUBCASE("it is revoked") {
        first.answer = Permissions::no;
    }
    SUBCASE("there is no answer") {
        first.answer = Permissions::silence;
    }
    CHECK(hear(find(2)) == "service");
    CHECK(hear(service) == "dead");
    CHECK(eventually([&] { return observed.live_callbacks == 0; }));
    CHECK(hear(find(1)) == "dead");
}

TEST_CASE_FIXTURE(Relayed, "a stopped relay holds up only its own client, and is replaced") {
    const BinderRef service = find(1);
    const Process stopped = only_relay();
    ::kill(stopped.pid, SIGSTOP);
    CHECK(hear(find(2)) == "service");
    CHECK(hear(find(1)) == "service");
    CHECK(hear(service) == "dead");
}

TEST_CASE_FIXTURE(Relayed, "a relay lives through the signals of the owner's Android") {
    const BinderRef service = find(1);
    const Process relay = only_relay();
    // They are those of ART, debuggerd, the native and the Java profilers, and fdtrack.
    for (const int signal : {SIGQUIT, 35, 36, 38, 39})
        REQUIRE(::kill(relay.pid, signal) == 0);
    CHECK(hear(service) == "service");
}

TEST_CASE_FIXTURE(Relayed, "relays live through a replacement, and the new manager ends them") {
    share_relayed("camera", {.front = true});
    switch_to(1);
    const BinderRef service = find(1);
    std::optional<Child> other = start_client(1, [](const BinderRef&) {});
    const Child successor([&](auto ready) { replace_manager(ready); });
    CHECK(manager.wait() == 0);
    CHECK(hear(service) == "service");
    CHECK(find(1) == service);
    other.reset();
    CHECK(eventually([] { return running_relays().size() == 1; }));
    switch_to(2);
    CHECK(eventually([&] { return hear(service) == "dead"; }));
}

TEST_CASE_FIXTURE(Relayed, "a container's quota of relays costs no other container one") {
    // Each uid is a route of its own.
    constexpr std::uint32_t limit = manager::RelayPool::max_per_container;
    std::vector<std::string> names;
    edit_policy([&](Policy& policy) {
        for (std::uint32_t uid = 0; uid <= limit; ++uid)
            policy.share({names.emplace_back(fmt::format("n{}", uid)), CONDROID_EVERYONE, host,
                          Origin::command, RelayOptions{.uid = uid}});
    });
    serve(host, names, "many");
    std::uint32_t found = 0;
    for (const std::string& name : names)
        found += find(1, name) != nullptr;
    CHECK(found == limit);
    CHECK(hear(find(2, names.back())) == "many");
    test::unshare(names.front());
    CHECK(eventually([&] { return hear(find(1, names.back())) == "many"; }));
}

TEST_CASE_FIXTURE(Relayed, "kills and changes at any moment leave nothing behind") {
    const char* wanted = std::getenv("CONDROID_RELAY_ROUNDS");
    const std::uint64_t rounds = parse_number(wanted ? wanted : "").value_or(60);
    // The first relay makes the manager open what it keeps for good.
    REQUIRE(hear(find(1)) == "service");
    test::unshare("camera");
    REQUIRE(find(1) == nullptr);
    const auto open_in_manager = [&] { return descriptors_of(manager.pid()); };
    const auto has_pidfd = [&] {
        std::error_code closed;
        return std::ranges::any_of(
            std::filesystem::directory_iterator(fmt::format("/proc/{}/fd", manager.pid())),
            [&](const auto& fd) {
                return read_symlink(fd.path(), closed).native().find("pidfd") != std::string::npos;
            });
    };
    REQUIRE(eventually([&] { return !has_pidfd(); }));
    const std::size_t descriptors = open_in_manager();
    share_relayed("camera");

    auto& [right, wrong] = shared<std::array<std::atomic<int>, 2>>();
    const auto start_caller = [&, &right = right, &wrong = wrong](int container) {
        return Child([&](auto ready) {
            join(container);
            Device own;
            const ThreadPool threads(own);
            for (ready();; std::this_thread::sleep_for(10ms)) {
                const BinderRef service = ServiceManager(own, dialect).check("camera");
                if (!service)
                    continue;
                service->call(keep_callback, Parcel().object(speaker("kept")));
                Reply reply = service->call(call_back, Parcel().object(speaker("nested")));
                const std::string text = reply.string();
                right += text == "nested";
                wrong += reply.ok() && text != "nested";
            }
        });
    };
    std::mt19937 random(22);
    std::array<std::optional<Child>, 4> callers;
    for (std::uint64_t round = 0; round < rounds; ++round) {
        callers.at(random() % callers.size())
            .emplace(start_caller(static_cast<int>(1 + random() % 2)));
        std::this_thread::sleep_for(std::chrono::milliseconds(random() % 200));
        const std::vector<RelayRecord> relays = running_relays();
        if (const unsigned action = random() % 4; action == 0 && !relays.empty())
            kill_process(relays.at(random() % relays.size()).relay.open());
        else if (action == 1)
            share_relayed("camera", {.front = random() % 2 == 0});
        else if (action == 2)
            switch_to(static_cast<int>(1 + random() % 2));
    }
    share_relayed("camera");
    const int so_far = right;
    CHECK(eventually([&, &right = right] { return right > so_far; }));
    CHECK(wrong == 0);

    for (std::optional<Child>& caller : callers)
        caller.reset();
    CHECK(eventually([] { return entries_in(make_relays_folder()) == 0; }));
    CHECK(eventually([&] { return observed.live_callbacks == 0; }));
    CHECK(find(owner) != nullptr);
    CHECK(eventually([&] { return open_in_manager() == descriptors; }));
    CHECK(eventually([] { return !has_relay_process(); }));
}
