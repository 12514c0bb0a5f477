// SPDX-License-Identifier: Apache-2.0
// What one container can make the manager keep, and what its requests can do to it.
#include "binder/manager_control.h"
#include "binder/system_codes.h"
#include "manager/common/quotas.h"
#include "tests/guest/lib/containers.h"
#include "tests/guest/lib/mutate.h"

#include <linux/fuse.h>
#include <sys/mount.h>

using namespace condroid;
using namespace condroid::test;
using manager::quota_of;
using manager::Resource;

namespace {

/// Repeats `action(index)` until it fails, and returns how often it did not.
template <typename Action>
std::size_t repeat_until_refused(Action action) {
    for (std::size_t done = 0;; ++done)
        if (const std::string outcome = outcome_of([&] { action(done); });
            outcome != "ok" || done > 2 * quota_of(Resource::names))
            return outcome.find("quota") == std::string::npos ? 0 : done;
}

/// Serves one file on FUSE, and never answers a flush. So close() waits until this ends.
Child start_unclosable_file(const std::string& path) {
    return Child([&](auto ready) {
        const Fd fuse = open_file("/dev/fuse", O_RDWR);
        const std::string options =
            fmt::format("fd={},rootmode=100644,user_id=0,group_id=0", fuse.get());
        if (::mount("none", path.c_str(), "fuse", 0, options.c_str()) < 0)
            return;
        const auto answer = [&](const fuse_in_header& request, int error, auto body) {
            const struct {
                fuse_out_header header;
                decltype(body) rest;
            } reply{{error ? 16U : 16U + static_cast<unsigned>(sizeof body), error, request.unique},
                    body};
            write_all(fuse.get(), {reinterpret_cast<const char*>(&reply), reply.header.len},
                      "FUSE");
        };
        std::vector<fuse_in_header> buffer(FUSE_MIN_READ_BUFFER);
        const fuse_in_header& request = buffer.front();
        for (ready(); ::read(fuse.get(), buffer.data(), buffer.size() * sizeof request) > 0;) {
            if (request.opcode == FUSE_INIT)
                answer(request, 0, fuse_init_out{.major = 7, .minor = 31, .max_write = 4096});
            else if (request.opcode == FUSE_OPEN)
                answer(request, 0, fuse_open_out{});
            else if (request.opcode != FUSE_FLUSH && request.opcode != FUSE_INTERRUPT)
                answer(request, -ENOSYS, std::uint64_t());
        }
    });
}

Status send_descriptor(const BinderRef& target, int descriptor, const CallOptions& options = {}) {
    binder_fd_object object{{BINDER_TYPE_FD}};
    object.fd = descriptor;
    const std::array<binder_size_t, 1> at_start{};
    return target->call(dump_code, {std::as_bytes(std::span(&object, 1)), at_start}, options)
        .status();
}

} // namespace

TEST_CASE_FIXTURE(Containers, "past a quota only that container is refused, until it lets go") {
    const BinderRef service = speaker("own");
    const BinderRef watcher = speaker("watcher");
    const auto name = [](std::size_t index) { return fmt::format("name{}", index); };
    {
        const Inside inside(1);
        CHECK(repeat_until_refused([&](auto index) { client.add(name(index), service); }) ==
              quota_of(Resource::names));
        CHECK(outcome_of([&] { client.add("another", service); }) != "ok");
        CHECK_NOTHROW(client.add(name(0), service));
        CHECK(repeat_until_refused([&](auto index) {
                  client.register_for_notifications("absent" + name(index), watcher);
              }) == quota_of(Resource::watches));
        CHECK(repeat_until_refused([&](auto index) {
                  client.register_client_callback(name(index % quota_of(Resource::names)), service,
                                                  watcher);
              }) == quota_of(Resource::client_callbacks));

        client.unregister_for_notifications("absent" + name(0), watcher);
        CHECK_NOTHROW(client.register_for_notifications("again", watcher));
        client.try_unregister(name(1), service);
        CHECK_NOTHROW(client.add("another", service));
    }
    CHECK(counted(1, CONDROID_OVER_QUOTA) == 4);
    CHECK(lines_with("container 1: it has reached its quota of 4096 service names") == 1);
    CHECK(lines_with("quota") == 3);
    serve(2, {"phone"}, "two");
    CHECK(list(2) == Names{"phone"});

    const std::vector<std::string> pages = list_in_pages(device, std::nullopt).value();
    CHECK(pages.size() == quota_of(Resource::names) + 2);
    CHECK((Names(pages.begin(), pages.end()) == list(host)));
}

TEST_CASE_FIXTURE(Containers, "each user of the host has a quota, which a death gives back") {
    const auto fill_as = [&](uid_t uid, std::size_t most) {
        auto& added = shared<std::size_t>();
        Child user([&](auto ready) {
            if (::setuid(uid) < 0)
                return;
            App app(dialect.release);
            const BinderRef service = speaker("");
            while (added < most && outcome_of([&] {
                                       app.manager.add(fmt::format("{}.{}", uid, added), service);
                                   }) == "ok")
                ++added;
            for (ready();;)
                ::pause();
        });
        services.push_back(std::move(user));
        return added;
    };
    CHECK(fill_as(1000, 5000) == quota_of(Resource::names));
    CHECK(fill_as(1001, 5) == 5);
    CHECK(counted(host, CONDROID_OVER_QUOTA) == 1);
    CHECK(logs("the host: uid 1000 has reached its quota"));

    services.clear();
    REQUIRE(eventually([&] { return !client.check("1000.0"); }));
    CHECK(fill_as(1000, 5) == 5);
}

TEST_CASE_FIXTURE(Containers,
                  "descriptors that cannot be closed stall nobody, and are not leaked") {
    eleven.write("/file", "");
    const std::string path = eleven.path + "/file";
    const std::ptrdiff_t before = open_files();
    auto& accepted = shared<std::size_t>();
    std::optional<Child> sender;
    std::optional<Child> server = start_unclosable_file(path);
    sender.emplace([&](auto ready) {
        join(1);
        App app(dialect.release);
        const BinderRef target = app.manager.check("manager");
        const int file = open_file(path, O_RDONLY).release();
        for (int i = 0; i < 50; ++i)
            send_descriptor(target, file, one_way);
        for (int i = 0; i < 1000; ++i)
            accepted += send_descriptor(target, file) == Status::ok;
        for (ready();;)
            ::pause();
    });
    CHECK(accepted == quota_of(Resource::descriptors));
    CHECK(counted(1, CONDROID_OVER_QUOTA) == 1);
    CHECK(logs("container 1: it has reached its quota of 256 descriptors"));
    CHECK(open_files() <=
          before + static_cast<std::ptrdiff_t>(quota_of(Resource::descriptors)) + 1);

    // The pipe reads as ended once the manager has closed its copy.
    std::array<int, 2> ends{};
    REQUIRE(::pipe(ends.data()) == 0);
    const Fd reading(ends[0]);
    {
        const Inside inside(2);
        CHECK(send_descriptor(client.check("manager"), Fd(ends[1]).get()) == Status::ok);
    }
    CHECK(read_all(reading.get(), "a pipe").empty());

    server.reset();
    CHECK(eventually([&] { return open_files() == before && held_buffers() == 0; }));
    ::umount2(path.c_str(), MNT_DETACH);
}

TEST_CASE_FIXTURE(Containers, "mutated requests find no unshared name, and end no manager") {
    serve(host, {"phone", "secret"}, "host");
    serve(3, {"phone", "secret"}, "three");
    for (const Android* system : {&eleven, &sixteen})
        CHECK(system->ask([](App& app) {
            std::mt19937 random(static_cast<unsigned>(app.dialect.release));
            const BinderRef own = speaker("own");
            int foreign = 0;
            int understood = 0;
            for (int round = 0; round < 1500; ++round) {
                const MutatedRequest request(random, app.dialect, own);
                Reply reply = app.device.call(manager_handle, request.code, request.view());
                understood += reply.ok();
                const std::string heard = hear(reply.last_object());
                foreign += heard == "host" || heard == "three";
            }
            return fmt::format("{} {}", foreign, understood > 300);
        }) == "0 true");
    CHECK(ask(3, "secret") == "three");
    CHECK(counted(1, CONDROID_MANAGER_ERROR) + counted(2, CONDROID_MANAGER_ERROR) == 0);
}
