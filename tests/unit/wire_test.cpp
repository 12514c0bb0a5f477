// SPDX-License-Identifier: Apache-2.0
// Compares our requests, replies and callbacks with traffic captured from other implementations.
#include "base/file.h"
#include "base/text.h"
#include "binder/service_manager.h"
#include "manager/aidl_manager.h"
#include "manager/legacy_manager.h"

#include <doctest/doctest.h>
#include <fmt/core.h>
#include <regex>
#include <unistd.h>

using namespace condroid;
using namespace condroid::binder;

namespace {

constexpr int skipped = 77;
/// The hex digits of an object's type, flags, pointer and cookie.
constexpr std::size_t object_digits = 2 * sizeof(flat_binder_object);

/// A transaction without what may vary: its objects' content, and the strict-mode word.
std::string normal_form(std::string_view kind, std::uint32_t code, std::string_view offsets,
                        std::string hex) {
    if (kind != "reply")
        hex.replace(0, 8, 8, '.');
    for (const std::string_view offset : split(offsets, ','))
        if (const auto at = parse_number(offset))
            hex.replace(2 * *at, object_digits, object_digits, '.');
    return fmt::format("{} code={} offsets={} data={}", kind, code, offsets, hex);
}

std::string normal_form(std::string_view kind, std::uint32_t code, ParcelView parcel) {
    std::string offsets;
    std::string hex;
    for (const binder_size_t offset : parcel.offsets)
        offsets += (offsets.empty() ? "" : ",") + std::to_string(offset);
    for (const std::byte byte : parcel.data)
        hex += fmt::format("{:02x}", static_cast<unsigned>(byte));
    return normal_form(kind, code, offsets.empty() ? "-" : offsets, hex);
}

std::vector<std::string> read_capture(Release release) {
    const char* given = std::getenv("CONDROID_WIRE");
    const std::string folder = given ? given : CONDROID_DEFAULT_WIRE;
    if (::access(folder.c_str(), F_OK) != 0) {
        fmt::print("SKIP: there are no captures in {}; set CONDROID_WIRE\n", folder);
        std::exit(skipped);
    }
    const std::string text =
        read_file(fmt::format("{}/android-{}.txt", folder, to_string(release)));
    const std::regex form(R"((\w+) code=(\d+) flags=\w+ offsets=(\S+) data=(\w*))");
    std::vector<std::string> transactions;
    for (std::sregex_iterator match(text.begin(), text.end(), form), end; match != end; ++match)
        transactions.push_back(
            normal_form(match->str(1), std::stoul(match->str(2)), match->str(3), match->str(4)));
    return transactions;
}

/// Our client and our manager, with a record of what passes between them.
struct Session {
    Session(Release release, bool with_replies) : dialect{release}, records_replies(with_replies) {
        if (is_legacy(release))
            manager = std::make_shared<manager::LegacyManager>(release);
        else
            manager = std::make_shared<manager::AidlManager>(dialect);
    }

    Status relay(Call& call, Parcel& reply) {
        traffic.push_back(normal_form("request", call.code, call.data.view()));
        call.uid = 0;
        call.pid = pid;
        const Status status = manager->dispatch(call, reply);
        const Parcel error = Parcel().int32(static_cast<std::int32_t>(status));
        if (records_replies)
            traffic.push_back(normal_form("reply", 0, status == Status::ok ? reply : error));
        return status;
    }

    void compare_with_capture() const {
        const std::vector<std::string> captured = read_capture(dialect.release);
        REQUIRE(traffic.size() == captured.size());
        for (std::size_t index = 0; index < captured.size(); ++index)
            CHECK(traffic[index] == captured[index]);
    }

    Dialect dialect;
    bool records_replies;
    pid_t pid = 0;
    std::vector<std::string> traffic;
    std::shared_ptr<Object> manager;
    ServiceManager client{
        make_object("", [this](Call& call, Parcel& reply) { return relay(call, reply); }), dialect};
    BinderRef object = make_object("", [this](Call& call, Parcel&) {
        traffic.push_back(normal_form("callback", call.code, call.data.view()));
        return Status::ok;
    });
};

} // namespace

TEST_CASE("add, look up and list are as libgbinder sends them") {
    for (const Release release :
         {Release::v10, Release::v11, Release::v12, Release::v15r6, Release::v16}) {
        CAPTURE(to_string(release));
        Session session(release, release == Release::v10);
        session.client.add("phone", session.object);
        release == Release::v15r6 ? session.client.get("phone") : session.client.check("phone");
        session.client.list();
        session.compare_with_capture();
    }
}

TEST_CASE("look up and list of Android 8 are as libgbinder sends them") {
    // The capture has no intact add.
    Session session(Release::v8, false);
    session.client.check("phone");
    session.client.list();
    session.compare_with_capture();
}

TEST_CASE("every method of Android 14 is as AOSP sends and answers it") {
    Session session(Release::v14, true);
    ServiceManager& client = session.client;
    const BinderRef& object = session.object;
    const std::string lights = "android.hardware.light.ILights";

    client.check("phone");
    client.register_for_notifications("phone", object);
    client.add("phone", object);
    client.add("media.camera", object, {.allow_isolated = true});
    client.add(lights + "/default", object);
    CHECK_THROWS_AS(client.add("bad name", object), CallError);
    client.get("phone");
    client.check("media.camera");
    client.list();
    client.unregister_for_notifications("phone", object);
    client.is_declared(lights + "/default");
    client.declared_instances(lights);
    client.updatable_via_apex("phone");
    client.updatable_names("com.android.media");
    client.connection_info("phone");
    // The captured manager recorded pid 0 for every service, itself included.
    session.pid = 1;
    CHECK_THROWS_AS(client.register_client_callback("phone", object, object), CallError);
    CHECK_THROWS_AS(client.try_unregister("phone", object), CallError);
    client.debug_info();
    std::string& debug_info = session.traffic.back();
    const std::string own_pid = fmt::format("{:08x}", __builtin_bswap32(::getpid()));
    const std::string own_name = "6d0061006e0061006700650072000000";
    debug_info.replace(debug_info.find(own_name + own_pid) + own_name.size(), 8, 8, '0');

    session.compare_with_capture();
}
