// SPDX-License-Identifier: Apache-2.0
// Plays lookups, adds, watches, deaths, changes of policy, switches and replacements in a random
// order, and holds every answer and notification of the manager against a plain model.
// CONDROID_SEEDS sets the number of runs.
#include "tests/unit/lib/fake_host.h"

#include <doctest/doctest.h>
#include <fmt/format.h>

using namespace condroid;
using namespace condroid::test;

namespace {

const std::array<std::string, 3> names{"audio", "camera", "phone"};
constexpr std::array<uid_t, 3> uids{0, 1000, 10050};
/// The manager gives up on a request that has lost this many relays.
constexpr unsigned excusing_losses = 3;

struct Model {
    /// Each name is shared with all containers, or not at all.
    const Share* share_for(int container, const std::string& name) const {
        const auto share = shares.find(name);
        return share != shares.end() && share->second.from != container ? &share->second : nullptr;
    }
    int owner_for(int container, const std::string& name) const {
        return share_for(container, name) ? share_for(container, name)->from : container;
    }
    /// The service that the container finds, which may have died just now.
    BinderRef service_for(int container, const std::string& name, std::optional<int> front) const {
        const Share* share = share_for(container, name);
        const auto service = services.find({owner_for(container, name), name});
        const bool is_behind = share && share->relay && share->relay->front && front != container;
        return service == services.end() || is_behind ? nullptr : service->second;
    }

    std::map<std::string, Share> shares;
    std::map<std::pair<int, std::string>, BinderRef> services;
};

struct Watch {
    FakeProcess& process;
    std::string name;
    /// Whose service the name meant when the manager took the watch.
    std::optional<int> owner;
    /// A change of its share owes a watcher no notification, but the next add does.
    bool must_be_up_to_date = false;
    BinderRef last_heard;
};

class Game {
public:
    explicit Game(unsigned seed) : host_(seed) {}

    void play(int moves) {
        for (int move = 0; move < moves; ++move) {
            make_move();
            for (unsigned steps = pick(6); steps > 0; --steps)
                host_.driver.step();
            if (pick(25) == 0)
                check_at_rest();
        }
        check_at_rest();
    }

    /// What was wrong first; empty if nothing was.
    std::string fault;
    /// How often each kind of outcome was checked.
    std::map<std::string, unsigned> seen;

private:
    unsigned pick(std::size_t count) { return host_.driver.random() % count; }
    int any_container() { return static_cast<int>(1 + pick(FakeHost::containers)); }
    const std::string& any_name() { return names.at(pick(names.size())); }
    void require(bool holds, std::string_view what) {
        if (!holds && fault.empty())
            fault = fmt::format("{}; the log has: {}", what, fmt::join(host_.logged, "; "));
    }

    FakeProcess& any_client() {
        std::erase_if(clients_, [](const FakeProcess* client) { return !client->alive; });
        if (clients_.size() < 2 || pick(8) == 0)
            return *clients_.emplace_back(
                &host_.driver.spawn(any_container(), uids.at(pick(uids.size()))));
        return *clients_.at(pick(clients_.size()));
    }

    void make_move() {
        const unsigned choice = pick(100);
        if (choice < 35)
            look_up(any_client(), any_name());
        else if (choice < 50)
            add();
        else if (choice < 60)
            watch();
        else if (choice < 70)
            change_share();
        else if (choice < 75)
            change_uid(any_client());
        else if (choice < 77)
            look_up_in_crowd();
        else if (choice < 84)
            replace();
        else
            disturb();
    }

    /// What can also happen while the containers are frozen.
    void disturb() {
        const unsigned choice = pick(10);
        const std::vector<FakeRelay*> relays = host_.relays.running();
        if (choice < 5) {
            host_.relays.switch_to(any_container());
        } else if (choice < 7) {
            host_.driver.end(any_client());
        } else if (choice < 9 && !servers_.empty()) {
            host_.driver.end(*servers_.at(pick(servers_.size())));
        } else if (!relays.empty()) {
            relays.at(pick(relays.size()))->is_killed = true;
            ++host_.relays.losses;
        }
    }

    void replace() {
        unsigned disturbances = pick(3);
        const auto meanwhile = [&] {
            if (disturbances > 0 && pick(4) == 0) {
                --disturbances;
                disturb();
            }
        };
        require(host_.replace(meanwhile), "a successor has not got every record");
        ++seen["replacement"];
    }

    void change_share() {
        const std::string& name = any_name();
        const std::array<std::optional<RelayOptions>, 5> options{
            std::nullopt, RelayOptions{}, RelayOptions{.front = true},
            RelayOptions{.uid = 0, .permission = "P"}, RelayOptions{.front = true, .uid = 1047}};
        const Share share{name, CONDROID_EVERYONE, pick(2) ? CONDROID_HOST : FakeHost::containers,
                          Origin::command, options.at(pick(options.size()))};
        const bool withdraws = model_.shares.contains(name) && pick(5) == 0;
        host_.edit_policy(
            [&](Policy& policy) { withdraws ? policy.unshare(name) : policy.share(share); });
        model_.shares[name] = share;
        if (withdraws)
            model_.shares.erase(name);
        for (Watch& watch : watches_)
            watch.must_be_up_to_date &= watch.name != name;
    }

    /// As by setuid() and exec(), which no thread does while it is in a call.
    void change_uid(FakeProcess& client) {
        if (calls_[client.id.pid] == 0)
            client.uid = uids.at(pick(uids.size()));
    }

    void add() {
        const int owner = pick(2) ? pick(2) * FakeHost::containers : any_container();
        FakeProcess& server = *servers_.emplace_back(&host_.driver.spawn(owner));
        const BinderRef service = host_.driver.make(server);
        const std::string& name = any_name();
        // A direct notification is sent before the add is answered.
        adding_.emplace(service, std::pair(owner, name));
        host_.add(server, name, service, [=, this, &server](Reply& reply) {
            adding_.erase(service);
            require(reply.ok() || !server.alive, "an add has failed");
            if (!reply.ok())
                return;
            model_.services[{owner, name}] = service;
            for (Watch& watch : watches_)
                watch.must_be_up_to_date |=
                    watch.name == name && watch.owner == owner &&
                    model_.owner_for(watch.process.container, name) == owner;
        });
    }

    void watch() {
        Watch& watch = watches_.emplace_back(Watch{any_client(), any_name()});
        const auto on_notice = [this, &watch](const BinderRef& object) {
            const auto added = adding_.find(object);
            if (added != adding_.end())
                model_.services[added->second] = object;
            watch.last_heard = object;
            check_given(watch.process, watch.name, object, "notification");
        };
        ++calls_[watch.process.id.pid];
        host_.watch(watch.process, watch.name, on_notice, [this, &watch](Reply& reply) {
            --calls_[watch.process.id.pid];
            require(reply.ok() || !watch.process.alive, "a watch has failed");
            watch.owner = model_.owner_for(watch.process.container, watch.name);
            watch.must_be_up_to_date = true;
        });
    }

    void look_up(FakeProcess& client, const std::string& name) {
        ++calls_[client.id.pid];
        const unsigned losses = host_.relays.losses;
        host_.look_up(client, name, [=, this, &client](Status status, const BinderRef& object) {
            --calls_[client.id.pid];
            if (!client.alive)
                return;
            require(status == Status::ok, "a lookup ended with: " + to_string(status));
            if (object)
                return check_given(client, name, object, "lookup");
            const BinderRef service =
                model_.service_for(client.container, name, host_.relays.in_front);
            require(!service || service->is_dead() || has_lost_many(losses),
                    "a lookup has missed a service that is there");
            ++seen["miss"];
        });
    }

    void look_up_in_crowd() {
        if (crowd_.size() >= manager::Backlog::max_waiting / 2)
            return;
        const int container = any_container();
        const std::string& name = any_name();
        for (int count = 0; count < 40; ++count)
            look_up(*crowd_.emplace_back(&host_.driver.spawn(container)), name);
    }

    /// A relay that was lost just before can still fail a request.
    bool has_lost_many(unsigned since) const {
        return host_.relays.losses >= std::min(since, losses_at_rest_) + excusing_losses;
    }

    void check_given(const FakeProcess& client, const std::string& name, const BinderRef& object,
                     std::string_view how) {
        const auto [relay, service] = host_.relays.unwrap(object);
        require(service == model_.service_for(client.container, name, host_.relays.in_front),
                "a client was given a service that is not its to have");
        const Share* share = model_.share_for(client.container, name);
        require((relay != nullptr) == (share && share->relay), "a share was relayed, or was not");
        ++seen[fmt::format("{} {}", relay ? "relayed" : "direct", how)];
        if (!relay || !share || !share->relay)
            return;

        const RelayRecord& record = relay->order.record;
        require(record.route.client == client.id && record.route.options == share->relay,
                "a client was given another's relay");
        require(relay->order.uid == share->relay->uid.value_or(client.uid),
                "a relay shows the wrong uid");
        require(share->relay->permission.empty() || record.permission_request.back() == client.uid,
                "a relay asks for the permission of the wrong uid");
        require(host_.relays.records[relay->process.id.pid].names.contains(name),
                "a command could not find a relay");
        for (const FakeRelay* other : host_.relays.running())
            if (const RelayRoute& route = other->order.record.route;
                share->relay->front && route.options.front && !other->objects.empty())
                require(route.container == client.container,
                        "the new front was served before the old one's handles were dead");
    }

    void check_at_rest() {
        host_.driver.settle();
        require(host_.driver.waiting_requests() == 0, "a request waits for nothing");
        for (FakeProcess* process : std::exchange(crowd_, {}))
            host_.driver.end(*process);
        host_.driver.sleep(std::chrono::seconds(1));

        for (Watch& watch : watches_) {
            const int container = watch.process.container;
            watch.must_be_up_to_date &= !has_lost_many(losses_at_rest_);
            const BinderRef service =
                model_.service_for(container, watch.name, host_.relays.in_front);
            if (!watch.must_be_up_to_date || !watch.process.alive || !service || service->is_dead())
                continue;
            require(watch.last_heard && !watch.last_heard->is_dead() &&
                        host_.relays.unwrap(watch.last_heard).second == service,
                    "a watcher has not been notified");
            ++seen["watcher at rest"];
        }
        losses_at_rest_ = host_.relays.losses;

        const std::vector<FakeRelay*> relays = host_.relays.running();
        require(relays.size() == host_.relays.records.size(), "the records are not the relays");
        for (const FakeRelay* relay : relays)
            check_needed(host_.relays.records[relay->process.id.pid]);
    }

    void check_needed(const RelayRecord& record) {
        const RelayRoute& route = record.route;
        require(host_.driver.find(route.client.pid), "a relay has outlived its client");
        require(!route.options.front || route.container == host_.relays.in_front,
                "a container that is not in front has kept its relay");
        for (const std::string& name : record.names) {
            const Share* share = model_.share_for(route.container, name);
            require(share && share->from == route.owner && share->relay == route.options,
                    "a relay has outlived its share");
        }
    }

    FakeHost host_;
    Model model_;
    std::vector<FakeProcess*> clients_;
    std::vector<FakeProcess*> servers_;
    std::vector<FakeProcess*> crowd_;
    std::list<Watch> watches_;
    /// The adds that have not been answered.
    std::map<BinderRef, std::pair<int, std::string>> adding_;
    /// How many of its requests each process has under way.
    std::map<pid_t, int> calls_;
    unsigned losses_at_rest_ = 0;
};

} // namespace

TEST_CASE("in any order of events, the manager answers and notifies as the model does") {
    const char* wanted = std::getenv("CONDROID_SEEDS");
    const unsigned seeds = wanted ? std::stoul(wanted) : 150;
    std::map<std::string, unsigned> seen;
    for (unsigned seed = 1; seed <= seeds; ++seed) {
        CAPTURE(seed);
        Game game(seed);
        game.play(150);
        REQUIRE(game.fault == "");
        for (const auto& [outcome, count] : game.seen)
            seen[outcome] += count;
    }
    for (const char* outcome : {"direct lookup", "relayed lookup", "miss", "direct notification",
                                "relayed notification", "watcher at rest", "replacement"}) {
        CAPTURE(outcome);
        CHECK(seen[outcome] > seeds);
    }
}
