// SPDX-License-Identifier: Apache-2.0
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "base/utf16.h"
#include "policy/run_paths.h"
#include "runtime/oci_spec.h"
#include "runtime/runc_arguments.h"
#include "runtime/spare_devices.h"
#include "runtime/waydroid.h"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>
#include <sys/sysmacros.h>

using namespace condroid;
using namespace condroid::runtime;
using doctest::Contains;
using Json = nlohmann::ordered_json;
namespace fs = std::filesystem;

namespace {

RuncArguments invocation_of(std::string_view line) {
    const auto words = split(line, ' ');
    return RuncArguments::parse(std::vector<std::string>(words.begin(), words.end()));
}

OciSpec spec_of(std::string_view bytes, const fs::path& bundle = "/") {
    return {"f", bytes, bundle};
}

std::string edited(std::string_view bytes, const std::string& lease = "a", unsigned node = 1) {
    OciSpec spec = spec_of(bytes);
    spec.drop_devices([](dev_t number) { return major(number) == 10 && minor(number) < 5; });
    spec.add({"/dev/binder", "/dev/binder", makedev(10, 9)});
    spec.add({run_paths::leases() + ("/" + lease), "/dev/hwbinder", makedev(10, node)});
    spec.add_cgroup_namespace();
    spec.add_hooks("/usr/bin/condroid-bpf", lease);
    return spec.text();
}

struct Folder {
    Folder() {
        std::string name = fs::temp_directory_path() / "condroid.XXXXXX";
        REQUIRE(::mkdtemp(name.data()));
        path = name;
    }
    ~Folder() {
        std::error_code ignored;
        fs::remove_all(path, ignored);
    }

    void put(const std::string& name, std::string_view text) const {
        fs::create_directories((path / name).parent_path());
        replace_file(path / name, text);
    }
    std::string get(const std::string& name) const { return read_file(path / name); }

    fs::path path;
};

constexpr const char* settings = "var/lib/waydroid/waydroid.cfg";
constexpr const char* lxc_config = "var/lib/waydroid/lxc/waydroid/config";
constexpr const char* last_template = "usr/lib/waydroid/data/configs/config_4";

struct WaydroidFiles : Folder {
    WaydroidFiles() {
        put(settings, "[waydroid]\nvendor_type = MAINLINE\nbinder = anbox-binder\n");
        put(lxc_config, "base\nfour\n");
        put(last_template, "four\n");
    }

    auto enabling() const { return Waydroid(path).enabling("/bin/c", "/dev/binder"); }
    void disable() const { Waydroid::apply(Waydroid(path).disabling()); }
};

} // namespace

TEST_CASE("the bundle is found however an engine spells it") {
    for (const char* line :
         {"create --bundle /b id", "--root create --log l run -b /b id", "create id --bundle=/b",
          "--systemd-cgroup create --pid-file p -bundle /b id", "run -b/b id", "run -b=/b id",
          "--rootless true create --bun /b id", "--new value restore --bundle /b id"}) {
        CAPTURE(line);
        CHECK(invocation_of(line).creates);
        CHECK(invocation_of(line).bundle == "/b");
    }
    CHECK(invocation_of("run -f other.json id").config == "other.json");
    CHECK(invocation_of("create --console-socket s id").config == "config.json");
    CHECK(invocation_of("--log=l --log-format json state id").log_format == "json");
}

TEST_CASE("other commands make no container") {
    for (const char* line : {"start create", "--root run state id", "--debug exec run create",
                             "--version", "create --help", "help create", "--log", ""})
        CHECK_MESSAGE(!invocation_of(line).creates, line);
}

TEST_CASE("fields that are not known keep their values and their order") {
    const std::string start = R"({"z":[18446744073709551615,-1,0.5,null,"\u0000é"],)"
                              R"("root":{"path":"/","new":{}},"linux":{"b":1,"a":2,)";
    const std::string text = edited(start + R"("namespaces":[{"type":"cgroup","path":"/n"}]},
        "hooks":{"createRuntime":[{"path":"/other","env":["A=b"]}]}})");
    CHECK(text.starts_with(start + R"("namespaces":[{"type":"cgroup","path":"/n"}],)"));
    const Json json = Json::parse(text);
    CHECK(json["hooks"]["createRuntime"][0].dump() == R"({"path":"/other","env":["A=b"]})");
    CHECK(json["hooks"]["createRuntime"][1]["args"].back() == "--loan=a");
    CHECK(json["annotations"]["condroid.id"] == "auto");
}

TEST_CASE("a second edit leaves nothing of the first") {
    const char* original = R"({"root":{"path":"/"},"mounts":null,"annotations":null})";
    CHECK(edited(edited(original), "b", 2) == edited(original, "b", 2));
}

TEST_CASE("the host's nodes are replaced, and a hook of ours keeps its options") {
    const Json json = Json::parse(edited(R"({"root":{"path":"/"},
        "annotations":{"condroid.id":"7"},
        "mounts":[{"destination":"/dev//hwbinder/","source":"/dev/hwbinder"}],
        "hooks":{"prestart":[{"path":"/x/condroid-bpf","args":["c","hook","--config","f"]}]},
        "linux":{"devices":[{"path":"/dev/binder","type":"c","major":10,"minor":9},
                            {"path":"/dev/binder-spare3","type":"c","major":10,"minor":3},
                            {"path":"/dev/sda","type":"b","major":10,"minor":3}]}})"));
    CHECK(json["annotations"]["condroid.id"] == "7");
    CHECK(json["mounts"].size() == 2);
    CHECK(json["linux"]["devices"].size() == 1);
    CHECK(json["linux"]["resources"]["devices"].size() == 2);
    CHECK(json["hooks"]["prestart"].empty());
    CHECK(json["hooks"]["poststop"][0]["args"].dump() == R"(["c","hook","--config","f"])");
}

TEST_CASE("a configuration reads the same however it was saved") {
    const std::string clean = R"({"root":{"path":"/"}})";
    std::string wide = "\xff\xfe";
    for (const char letter : clean)
        wide += {letter, '\0'};
    CHECK(edited(wide) == edited(clean));
    CHECK(edited("\xef\xbb\xbf\r\n " + clean + "\r\n") == edited(clean));
}

TEST_CASE("strings reach the container unchanged") {
    const std::string env = "[\"PW=a\u00a0b\u200bc\ufeffd\\\"\u00a0\\\\\",\"\u00a0\\r\\n\"]";
    const std::string text = R"({"root":{"path":"/"},"env":)" + env + "}";
    CHECK(Json::parse(edited(text))["env"].dump() == env);
    CHECK(edited("\ufeff\u00a0" + text + "\u200b\x1a") == edited(text));

    const std::u16string wide = u"\ufeff" + to_utf16(text);
    CHECK(edited({reinterpret_cast<const char*>(wide.data()), 2 * wide.size()}) == edited(text));
    CHECK_THROWS_WITH_AS(spec_of("{\"env\":\"caf\xe9\"}"), Contains("ill-formed UTF-8"), Error);
}

TEST_CASE("ids are mapped by the range that holds them") {
    using Kind = ContainerView::IdKind;
    const OciSpec spec = spec_of(R"({"root":{"path":"/"},"linux":{"uidMappings":[
        {"containerID":0,"hostID":100000,"size":1000},{"containerID":1000,"hostID":7,"size":1}]}})");
    CHECK(spec.host_id(Kind::user, 999) == 100999);
    CHECK(spec.host_id(Kind::user, 1000) == 7);
    CHECK(spec.host_id(Kind::user, 1001) == std::nullopt);
    CHECK(spec.host_id(Kind::group, 1000) == 1000);
}

TEST_CASE("a bad configuration is refused with the cause") {
    const std::pair<std::string, const char*> cases[] = {
        {"", "unexpected end"},
        {"[]", "'root/path' is missing"},
        {R"({"root":{"path":1}})", "'root/path' is no string"},
        {R"({"mounts":[3]})", "'mounts/*' is no object"},
        {R"({"linux":{"resources":{"devices":{}}}})", "'linux/resources/devices' is no array"},
        {std::string(100000, '['), "deeper than 100"},
    };
    for (const auto& test : cases)
        CHECK_THROWS_WITH_AS(spec_of(test.first), Contains(test.second), Error);
}

TEST_CASE("Android is recognized in the root or in a volume, and never by a link out of them") {
    const Folder bundle;
    bundle.put("android/system/build.prop", "");
    fs::create_directory(bundle.path / "plain");
    fs::create_directory_symlink(bundle.path / "android/system", bundle.path / "plain/system");
    const auto is_android = [&](const char* root, const std::string& mount) {
        const std::string text = R"({"mounts":[)" + mount + R"(],"root":{"path":")" + root + "\"}}";
        return spec_of(text, bundle.path).is_android();
    };
    CHECK(is_android("android", R"({"destination":"/sys","type":"sysfs"})"));
    CHECK_FALSE(is_android("plain", ""));
    CHECK_FALSE(is_android("android", R"({"destination":"/system","type":"tmpfs"})"));
    CHECK(is_android("plain",
                     R"({"destination":"/system","source":"android/system","type":"bind"})"));
}

TEST_CASE("a shortage of spare devices advises a stop only if that would help") {
    const auto fix = [](SpareCounts counts) { return counts.shortage(2).fix(); };
    CHECK(fix({.free = 1, .leased = 2, .other_users = 4}).starts_with("stop a container"));
    CHECK(fix({.free = 1, .other_users = 6}).starts_with("reboot"));
    CHECK(fix({.leased = 1, .managed = 6}).starts_with("reboot"));
}

TEST_CASE_FIXTURE(WaydroidFiles, "the manager's release must serve the protocol of the tools") {
    using binder::Release;
    const auto advice = [&](const std::string& lines, Release manager) -> std::string {
        put(settings, "[waydroid]\n" + lines);
        try {
            require_served(Waydroid(path).protocols(), manager);
            return "";
        } catch (const Error& error) {
            return error.fix();
        }
    };
    CHECK(advice("", Release::v8).empty());
    const std::string newest = "binder_protocol = aidl3\r\nService_Manager_Protocol: aidl6 \r\n";
    CHECK(advice(newest, Release::v16).empty());
    CHECK(Contains("--android 16`").checkWith(advice(newest, Release::v14).c_str()));
    CHECK(Contains("--android 15r20`")
              .checkWith(advice("service_manager_protocol = aidl5", Release::v15).c_str()));
    CHECK(Contains("--android 12`")
              .checkWith(advice("binder_protocol = aidl4", Release::v14).c_str()));
    CHECK(Contains("upgrade").checkWith(
        advice("service_manager_protocol = aidl7", Release::v16).c_str()));
}

TEST_CASE_FIXTURE(WaydroidFiles, "disable gives back Waydroid's files byte for byte") {
    for (const char* text :
         {"[waydroid]\nbinder = bonder\nvendor_type = MAINLINE\n\n[properties]\nbinder = x\n",
          "[waydroid]\r\n vendor_type=MAINLINE\r\n\r\n binder :  bonder \r\n",
          "[waydroid]\nVendor_Type = MAINLINE\nBINDER = bonder\n",
          "[waydroid]\nvendor_type = MAINLINE\nbinder = bonder"}) {
        put(settings, text);
        put(lxc_config, text);
        Waydroid::apply(enabling());
        CHECK(get(settings).find("binder_before_condroid = bonder\n") != std::string::npos);
        CHECK(enabling().empty());
        disable();
        CHECK(get(settings) == text);
        CHECK(get(lxc_config) == text);
        CHECK(get(last_template) == "four\n");
        CHECK(Waydroid(path).disabling().empty());
    }
}

TEST_CASE_FIXTURE(WaydroidFiles, "the hook's line has the hardware that was last asked for") {
    const auto options_for = [&](const HookRequest& request) {
        Waydroid::apply(Waydroid(path).enabling("/bin/c", "/dev/binder", request));
        const std::string text = get(lxc_config);
        const std::size_t start = text.find("--waydroid");
        return text.substr(start, text.find('\n', start) - start);
    };
    CHECK(options_for({.hardware = "camera, gps", .allocator = "own"}) ==
          "--waydroid --hardware gps,camera --allocator own");
    CHECK(options_for({.hardware = ""}) == "--waydroid --hardware none");
    CHECK_THROWS_WITH(options_for({.hardware = "gps; reboot"}), Contains("is no hardware"));
    CHECK(options_for({}) == "--waydroid");
}

TEST_CASE_FIXTURE(WaydroidFiles, "a package that overwrites the template is noticed, and kept") {
    Waydroid::apply(enabling());
    CHECK_FALSE(Waydroid(path).is_half_enabled());
    put(last_template, "newer\n");
    CHECK(Waydroid(path).is_half_enabled());
    Waydroid::apply(enabling());
    put(lxc_config, "base\n" + get(last_template));
    disable();
    CHECK(get(lxc_config) == "base\nnewer\n");
}

TEST_CASE_FIXTURE(WaydroidFiles,
                  "disable takes our device out of the nodes that an upgrade wrote") {
    const std::string nodes = std::string(lxc_config) + "_nodes";
    const auto entries = [](const std::string& name) {
        return "lxc.mount.entry = /dev/hwbinder dev/hwbinder none bind\n"
               "lxc.mount.entry = /dev/" +
               name + " dev/binder none bind\n";
    };
    Waydroid::apply(enabling());
    put(nodes, entries("binder"));
    CHECK(Waydroid(path).is_enabled());
    CHECK(Waydroid(path).mounted_device() == "/dev/binder");
    disable();
    CHECK_FALSE(Waydroid(path).is_enabled());
    CHECK(get(nodes) == entries("anbox-binder"));
}

TEST_CASE_FIXTURE(WaydroidFiles, "edits that cannot all be made are undone") {
    auto edits = enabling();
    edits.push_back({path / "absent/file", std::nullopt, ""});
    CHECK_THROWS_AS(Waydroid::apply(edits), Error);
    CHECK(Waydroid(path).disabling().empty());
    put(settings, "[waydroid]\nvendor_type = HALIUM_11\nbinder = anbox-binder\n");
    CHECK_THROWS_WITH(enabling(), Contains("Halium"));
}
