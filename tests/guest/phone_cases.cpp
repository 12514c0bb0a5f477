// SPDX-License-Identifier: Apache-2.0
// Manifests and lazy services, under a manager that knows nothing of containers.
#include "manager/containers/init_client.h"
#include "manager/directory.h"
#include "tests/guest/lib/image.h"
#include "tests/guest/lib/world.h"

#include <doctest/doctest.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

using namespace condroid;
using namespace condroid::test;
using android::Declaration;
using manager::Caller;

namespace {

const std::string long_interface = "a." + std::string(100, 'I');

/// The manifest of a host that has installed its containers' fragment.
struct HostManifest : manager::Scope {
    const Declaration* declaration(const Caller&, const std::string& name) override {
        return entries.contains(name) ? &entries.at(name) : nullptr;
    }

    std::vector<std::string> declared(const Caller&, const Filter& wanted) override {
        std::vector<std::string> names;
        for (const auto& [name, entry] : entries)
            if (wanted(name, entry))
                names.push_back(name);
        return names;
    }

    const std::map<std::string, Declaration> entries{
        {"a.ILight/.c1", {}},
        {"a.ILight/default", {"apex", {{"host", 10}}}},
        {"a.ILight/default.c1", {"apex", {{"one", 11}}}},
        {"a.ILight/default.c2", {"other", {{"two", 12}}}},
        {"a.ILight/hidden", {"apex"}},
        {"a.ILight/lent/0.c2", {}},
        {"a.ILight/public", {"apex"}},
        {"a.ILight/public.c1", {"apex"}},
        {long_interface + "/short.c1", {}},
        {long_interface + "/too-long-for-any-service.c1", {}},
    };
};

Child start_phone_manager(Release release) {
    return Child([&](auto ready) {
        const Dialect dialect{release};
        HostManifest manifest;
        manager::Directory directory(manifest);
        Device device;
        device.become_manager(make_object(manager_descriptor, [&](Call& call, Parcel& reply) {
            const auto method = method_of(release, call.code);
            if (!method)
                return Status::unknown_transaction;
            if (!call.data.token(dialect, manager_descriptor))
                return Status::bad_type;
            auto request = manager::Request::read({dialect, call.pid}, *method, call.data);
            request.key = request.name;
            return call.data.ok() ? directory.answer(request, reply) : call.data.status();
        }));
        Looper looper(device);
        for (ready();;)
            looper.serve();
    });
}

std::string joined(const std::vector<std::string>& names) {
    return fmt::format("{}", fmt::join(names, " "));
}

/// The property socket of an init whose root is `root`.
class Init {
public:
    explicit Init(const std::string& root) : path_(root + "/dev/socket/property_service") {
        std::filesystem::create_directories(root + "/dev/socket");
        sockaddr_un address{AF_UNIX};
        path_.copy(address.sun_path, sizeof address.sun_path - 1);
        REQUIRE(::bind(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
        REQUIRE(::listen(socket_.get(), 1024) == 0);
    }
    Init(const Init&) = delete;
    ~Init() { ::unlink(path_.c_str()); }

    bool is_asked() const {
        pollfd waiting{socket_.get(), POLLIN, 0};
        return ::poll(&waiting, 1, 0) > 0;
    }

    /// Grants the next request, and returns it as NAME=VALUE.
    std::string next() const {
        REQUIRE(eventually([&] { return is_asked(); }));
        const Fd peer(::accept(socket_.get(), nullptr, nullptr));
        const auto word = [&] {
            std::uint32_t value = 0;
            ::recv(peer.get(), &value, sizeof value, MSG_WAITALL);
            return value;
        };
        const auto text = [&] {
            std::string value(word(), 0);
            ::recv(peer.get(), value.data(), value.size(), MSG_WAITALL);
            return value;
        };
        CHECK(word() == 0x00020001);
        const std::string name = text();
        const std::string value = text();
        const std::uint32_t done = 0;
        ::send(peer.get(), &done, sizeof done, MSG_NOSIGNAL);
        return name + "=" + value;
    }

private:
    std::string path_;
    Fd socket_{::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)};
};

/// A process of a container, with a root that has an init.
struct System {
    explicit System(int container)
        : process([&](auto ready) {
              join(container);
              if (::chroot(image.path.c_str()) == 0)
                  for (ready();;)
                      ::pause();
          }) {}

    Image image;
    Init init{image.path};
    Child process;
};

std::string start_of(const std::string& name) {
    return "ctl.interface_start=aidl/" + name;
}

} // namespace

TEST_CASE("a container sees its own and shared declarations") {
    for (const Release release : {Release::v11, Release::v14, Release::v16}) {
        CAPTURE(to_string(release));
        World world({.release = release, .forced = release, .manager = start_phone_manager});
        ServiceManager& client = world.client;
        share("a.ILight/public");
        share("a.ILight/lent*", 1, 2);
        CHECK(client.is_declared("a.ILight/default.c2"));

        const Inside inside(1);
        for (const std::string instance : {"default", "public", "lent/0"})
            CHECK(client.is_declared("a.ILight/" + instance));
        for (const std::string instance : {"hidden", "default.c1", "default.c2", "none"})
            CHECK_FALSE(client.is_declared("a.ILight/" + instance));
        if (release == Release::v11)
            continue;

        CHECK(joined(client.declared_instances("a.ILight")) == "default lent/0 public");
        CHECK(joined(client.declared_instances(long_interface)) == "short");
        CHECK(client.declared_instances("a.INone").empty());
        CHECK(joined(client.updatable_names("apex")) == "a.ILight/default a.ILight/public");
        CHECK(client.updatable_names("other").empty());
        CHECK(client.updatable_via_apex("a.ILight/default") == "apex");
        CHECK_FALSE(client.updatable_via_apex("a.ILight/hidden"));
        CHECK(client.connection_info("a.ILight/default").value().port == 11);

        join(2);
        CHECK(joined(client.declared_instances("a.ILight")) == "default lent/0 public");
        CHECK(client.updatable_via_apex("a.ILight/default") == "other");
        join(3);
        CHECK(joined(client.declared_instances("a.ILight")) == "public");
        CHECK_FALSE(client.connection_info("a.ILight/default"));
    }
}

TEST_CASE("the daemon asks a container's init for what a getService misses") {
    World world({Release::v16});
    world.serve(1, {"running"}, "one");
    share("hosts");
    share("lent", 1, 2);
    const Init hosts("");
    const System one(1);
    const System two(2);
    const Child daemon([](auto ready) {
        ready();
        ::execlp("condroid-bpf", "condroid-bpf", "daemon", nullptr);
    });
    const auto miss = [&](int container, const std::string& name) {
        const Inside inside(container);
        CHECK_FALSE(world.client.get(name));
    };
    REQUIRE(eventually([&] {
        miss(1, "lazy");
        std::this_thread::sleep_for(std::chrono::seconds(1));
        return one.init.is_asked();
    }));
    while (one.init.is_asked())
        CHECK(one.init.next() == start_of("lazy"));

    // None of these starts anything. Container 3 has only a process with the host's root.
    {
        const Inside inside(1);
        CHECK_FALSE(world.client.check("checked"));
        CHECK(hear(world.client.get("running")) == "one");
        CHECK(hear(world.client.look_up(Method::get_service2, "running")) == "one");
    }
    world.serve(3, {"anything"}, "three");
    miss(3, "escape");
    miss(host, "of.the.host");
    miss(1, "hosts");
    miss(1, "no name");

    {
        const Inside inside(1);
        CHECK_FALSE(world.client.look_up(Method::get_service2, "a.ILazy/default"));
    }
    CHECK(one.init.next() == start_of("a.ILazy/default"));
    miss(1, "lent");
    CHECK(two.init.next() == start_of("lent"));
    CHECK_FALSE(one.init.is_asked());

    // Container 1's init answers nothing meanwhile, and container 2's is asked all the same.
    const auto began = std::chrono::steady_clock::now();
    for (int round = 0; round < 1000; ++round)
        miss(1, fmt::format("flood{}", round));
    miss(2, "quiet");
    CHECK(two.init.next() == start_of("quiet"));
    std::size_t asked = 0;
    for (; one.init.is_asked(); ++asked)
        CHECK(one.init.next().starts_with(start_of("flood")));
    const auto turns = (std::chrono::steady_clock::now() - began) / std::chrono::seconds(5) + 2;
    CHECK(asked > 0);
    CHECK(asked <= manager::InitClient::max_each * turns);
    CHECK_FALSE(hosts.is_asked());
}
