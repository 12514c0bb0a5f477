// SPDX-License-Identifier: Apache-2.0
// Usage: soak_traffic RELEASE REQUESTS [SEED]
// 32 containers make mixed requests while their processes are killed and the shares change. A
// manager for containers is also replaced every three seconds, and has relayed shares. If the
// module is loaded, there are switches too.
#include "base/text.h"
#include "front/stack.h"
#include "loader/status.h"
#include "manager/containers/service_manager.h"
#include "policy/stack_sync.h"
#include "tests/guest/lib/world.h"

#include <fmt/core.h>
#include <random>
#include <sys/resource.h>

using namespace condroid;
using namespace condroid::test;

namespace {

constexpr int containers = 32;
constexpr int owner = 2;

/// Counts the starts and the ends of changes to a fact: odd while it is in flux.
using Epoch = std::atomic<unsigned>;

/// Shared by all the processes.
struct Progress {
    std::atomic<long> requests;
    std::atomic<long> exact; ///< answers that only one value would have been right for
    std::atomic<long> wrong;
    Epoch camera; ///< shared from the host after an odd number of changes
    Epoch gps;    ///< likewise, from the owner
    std::array<Epoch, containers + 1> server;
    Epoch switches;
    std::atomic<int> front;
    std::atomic<long> relayed; ///< lookups that were given a relay
};

std::string reply_of(int id) {
    return fmt::format("container {}", id);
}

bool is_on(unsigned epoch) {
    return epoch % 4 == 2;
}

class Client {
public:
    Client(Progress& progress, Dialect dialect, int id, unsigned seed)
        : progress_(progress), id_(id), random_(seed), client_(device_, dialect) {}

    void request() {
        const unsigned camera = progress_.camera;
        const unsigned gps = progress_.gps;
        const unsigned own = progress_.server[id_];
        const unsigned owner_epoch = progress_.server[owner];
        const auto steady = [](const Epoch& now, unsigned before) {
            return now == before && before % 2 == 0;
        };
        const std::string mine = reply_of(id_);
        const std::string owners_reply = reply_of(owner);

        switch (random_() % 8) {
        case 0: {
            const std::string answer = hear(client_.check("camera"));
            return check("camera", answer, steady(progress_.camera, camera),
                         is_on(camera) ? "host" : "none", {"host", "none"});
        }
        case 1: {
            const std::string answer = hear(client_.get("gps"));
            return check("gps", answer,
                         steady(progress_.gps, gps) && steady(progress_.server[id_], own) &&
                             steady(progress_.server[owner], owner_epoch),
                         is_on(gps) ? owners_reply : mine, {owners_reply, mine, "none", "dead"});
        }
        case 2: {
            const std::string name =
                random_() % 2 ? "secret" : fmt::format("phone.c{}", random_() % containers + 1);
            return check(name, hear(client_.check(name)), true, "none", {});
        }
        case 3:
            client_.add("note", speaker("note"));
            return check("note", hear(client_.check("note")), true, "note", {});
        case 4:
            return check("a malformed request",
                         device_.call(manager_handle, random_() % 20, {}).ok() ? "passed"
                                                                               : "refused",
                         true, "refused", {});
        case 6:
            if (uses_container_manager() && random_() % 4 == 0)
                return look_up_relayed();
            [[fallthrough]];
        case 5:
            if (random_() % 32 == 0)
                return list();
            [[fallthrough]];
        default: {
            const std::string answer = hear(client_.check("phone"));
            return check("phone", answer, steady(progress_.server[id_], own), mine,
                         {mine, "none", "dead"});
        }
        }
    }

private:
    void look_up_relayed() {
        const unsigned switches = progress_.switches;
        const bool is_front = progress_.front == id_;
        const std::string name = is_front || random_() % 2 ? "lens" : "audio";
        const std::string answer = hear(client_.check(name));
        progress_.relayed += answer == "host";
        if (name == "audio")
            return check(name, answer, true, "host", {});
        check(name, answer, progress_.switches == switches && switches % 2 == 0,
              is_front ? "host" : "none", {"host", "none", "dead"});
    }

    void list() {
        const std::set<std::string> possible{"audio", "camera", "gps",  "lens",
                                             "news",  "note",   "phone"};
        std::string unexpected = "none";
        for (const std::string& name : client_.list())
            if (!possible.contains(name) && !(uses_container_manager() && name == manager_name))
                unexpected = name;
        check("the list", unexpected, true, "none", {});
    }

    void check(const std::string& subject, const std::string& answer, bool exact,
               const std::string& expected, const std::set<std::string>& possible) {
        ++progress_.requests;
        progress_.exact += exact;
        if (exact ? answer == expected : possible.contains(answer))
            return;
        ++progress_.wrong;
        fmt::print(stderr, "container {} got '{}' for {}\n", id_, answer, subject);
    }

    Progress& progress_;
    int id_;
    std::mt19937 random_;
    Device device_;
    ServiceManager client_;
};

/// The relayed shares, and a watcher of them in each of the first few containers. "audio" is always
/// there, "lens" follows the front, and "news" is registered anew by each round.
class RelayedShares {
public:
    RelayedShares(World& world, Progress& progress) : world_(world), progress_(progress) {
        edit_policy([](Policy& policy) {
            policy.share({.pattern = "audio", .relay = RelayOptions{}});
            policy.share({.pattern = "lens", .relay = RelayOptions{.front = true}});
            policy.share({.pattern = "news", .relay = RelayOptions{.uid = 1047}});
        });
        if (stack_present())
            Stack().switch_to(progress.front = 1);
        server_.emplace(start_service(world.dialect, host, {"audio", "lens"}, "host"));
        for (int id = 1; id <= watchers; ++id)
            watchers_.push_back(start_watcher(id));
    }

    /// Makes notifications due, for a replacement to follow at once.
    void begin_round(std::mt19937& random) {
        await_notices();
        news_ = start_service(world_.dialect, host, {"news"}, std::to_string(++round_));
        if (!stack_present())
            return;
        const int next =
            static_cast<int>(progress_.front + random() % (watchers - 1)) % watchers + 1;
        heard_[next].lens = false;
        ++progress_.switches;
        Stack().switch_to(progress_.front = next);
        ++progress_.switches;
    }

    void await_notices() {
        const auto require = [&](int id, const char* name, auto has_come) {
            ++notices;
            if (eventually(has_come))
                return;
            ++progress_.wrong;
            fmt::print(stderr, "container {} was not notified of {}\n", id, name);
        };
        if (round_ == 0)
            return;
        for (int id = 1; id <= watchers; ++id)
            require(id, "news", [&] { return heard_[id].news == round_; });
        if (progress_.front != 0)
            require(progress_.front, "lens", [&] { return heard_[progress_.front].lens.load(); });
    }

    long notices = 0;

private:
    static constexpr int watchers = 4;
    struct Heard {
        std::atomic<std::uint64_t> news;
        std::atomic<bool> lens;
    };

    Child start_watcher(int id) {
        return Child([&](auto ready) {
            join(id);
            Device device;
            Looper looper(device);
            const BinderRef callback = make_service_callback(
                world_.dialect, [&](const std::string& name, const BinderRef& service) {
                    const std::string text = hear(service);
                    if (name == "lens")
                        heard_[id].lens = text == "host";
                    else if (const auto round = parse_number(text))
                        heard_[id].news = *round;
                });
            for (const char* name : {"lens", "news"})
                ServiceManager(device, world_.dialect).register_for_notifications(name, callback);
            for (ready();;)
                looper.serve();
        });
    }

    World& world_;
    Progress& progress_;
    std::array<Heard, watchers + 1>& heard_ = shared<std::array<Heard, watchers + 1>>();
    std::uint64_t round_ = 0;
    std::optional<Child> server_;
    std::optional<Child> news_;
    std::list<Child> watchers_;
};

/// Returns whether the old manager ended as one that has been replaced.
bool replace_manager(World& world) {
    Child successor([&](auto ready) {
        const auto log = [](const Error& error) { fmt::print(stderr, "{}\n", error.what()); };
        manager::run_container_manager(default_device, world.dialect, ready, log,
                                       {.replace = true});
    });
    return std::exchange(world.manager, std::move(successor)).wait() == 0;
}

int soak(Release release, long requests, unsigned seed) {
    World world({.release = release, .containers = containers});
    auto& progress = shared<Progress>();
    std::mt19937 random(seed);
    world.serve(host, {"phone", "camera", "gps", "secret"}, "host");
    const Names before = world.list(host);

    std::optional<RelayedShares> relayed;
    if (uses_container_manager())
        relayed.emplace(world, progress);
    std::array<std::optional<Child>, containers + 1> servers;
    std::array<std::optional<Child>, containers + 1> clients;
    const auto restart_server = [&](int id) {
        ++progress.server[id];
        servers[id].reset();
        servers[id].emplace(start_service(world.dialect, id, {"phone", "gps"}, reply_of(id)));
        ++progress.server[id];
    };
    const auto restart_client = [&](int id) {
        clients[id].reset();
        clients[id].emplace([&, own_seed = random()](auto ready) {
            join(id);
            // At the usual priority 32 clients would leave a successor only one request in 33.
            ::setpriority(PRIO_PROCESS, 0, 19);
            Client client(progress, world.dialect, id, own_seed);
            try {
                for (ready();;)
                    client.request();
            } catch (const Error&) {
                ++progress.wrong;
                throw;
            }
        });
    };
    const auto toggle = [&](Epoch& epoch, const std::string& name, int from) {
        is_on(epoch++) ? unshare(name) : share(name, CONDROID_EVERYONE, from);
        ++epoch;
    };
    for (int id = 1; id <= containers; ++id)
        restart_server(id);
    for (int id = 1; id <= containers; ++id)
        restart_client(id);

    using Clock = std::chrono::steady_clock;
    const auto start = Clock::now();
    auto next_replacement = start;
    long replacements = 0;
    long changes = 0;
    for (const long first = progress.requests; progress.requests < first + requests; ++changes) {
        if (relayed && Clock::now() >= next_replacement) {
            relayed->begin_round(random);
            progress.wrong += !replace_manager(world);
            ++replacements;
            next_replacement = Clock::now() + std::chrono::seconds(3);
        }
        const int id = static_cast<int>(random() % containers) + 1;
        switch (random() % 4) {
        case 0:
            toggle(progress.camera, "camera", host);
            break;
        case 1:
            toggle(progress.gps, "gps", owner);
            break;
        case 2:
            restart_server(id);
            break;
        default:
            restart_client(id);
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    for (auto* processes : {&clients, &servers})
        for (std::optional<Child>& process : *processes)
            process.reset();
    if (relayed) {
        relayed->await_notices();
        fmt::print("{} lookups were relayed; {} switches; {} notifications awaited\n",
                   progress.relayed.load(), progress.switches / 2, relayed->notices);
        relayed.reset();
    }

    std::uint64_t failures = 0;
    const condroid::Status status = read_status();
    for (const Counter& counter : all_counters())
        if (counter.is_incident() || counter.index == CONDROID_NO_SCRATCH ||
            counter.index == CONDROID_MEMORY_FAULT || counter.index == CONDROID_MANAGER_ERROR ||
            counter.index == CONDROID_OVER_QUOTA)
            failures += status.total(counter);
    const bool leak_free =
        eventually([&] { return world.list(host) == before && world.held_buffers() == 0; }) &&
        detach(world.state->devices[0]);

    fmt::print(
        "Android {}: {} requests, {} with only one right answer; {} kills and share changes; "
        "{} replacements in {} s\n",
        to_string(release), progress.requests.load(), progress.exact.load(), changes, replacements,
        (Clock::now() - start) / std::chrono::seconds(1));
    if (progress.wrong != 0 || failures != 0 || !leak_free) {
        fmt::print("{} wrong answers, {} failures of ours, {}\n", progress.wrong.load(), failures,
                   leak_free ? "no leak" : "a leak");
        return 1;
    }
    fmt::print("no wrong answer and no leak\n");
    return 0;
}

} // namespace

int main(int argc, char** argv) {
    try {
        const std::vector<std::string> words(argv + 1, argv + argc);
        return soak(parse_release(words.at(0)), std::stol(words.at(1)),
                    words.size() > 2 ? std::stoul(words[2]) : 1);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}
