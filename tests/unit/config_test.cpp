// SPDX-License-Identifier: Apache-2.0
#include "android/service_contexts.h"
#include "android/service_table.h"
#include "base/mounts.h"
#include "base/shell.h"
#include "config/config.h"
#include "config/export.h"
#include "config/share_file.h"
#include "runtime/hook_input.h"

#include <algorithm>
#include <doctest/doctest.h>

using namespace condroid;
using namespace std::string_literals;
using Names = std::vector<std::string>;

namespace {

Names shares_in(std::string_view bytes) {
    Names names;
    for (const TextFile::Line& line : parse_share_file(TextFile::decode("f", bytes)))
        names.push_back(line.text);
    return names;
}

Config config_of(std::string_view bytes) {
    return Config::parse(TextFile::decode("f", bytes));
}

/// The labels that container 1 needs besides those in these service_contexts files.
Names labels_for(const Names& files) {
    ServiceContexts contexts;
    for (const std::string& bytes : files)
        contexts.add(TextFile::decode("f", bytes));
    Names lines;
    for (const ServiceContexts::Entry& entry : contexts.renamed_for({1}).entries)
        lines.push_back(entry.line());
    return lines;
}

template <typename Action>
std::string cause_of(Action action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

std::string widened(std::string_view ascii, std::size_t width, bool big_endian) {
    std::string bytes;
    for (const char c : ascii)
        bytes += big_endian ? std::string(width - 1, '\0') + c : c + std::string(width - 1, '\0');
    return bytes;
}

/// The same text as people's editors save it.
Names saved_forms(const std::string& text) {
    std::string crlf;
    std::string cr;
    for (const char c : text) {
        crlf += c == '\n' ? "\r\n"s : std::string(1, c);
        cr += c == '\n' ? '\r' : c;
    }
    return {text,
            crlf,
            cr,
            crlf + "\x1a",
            text.substr(0, text.size() - 1),
            "\xef\xbb\xbf" + text,
            "# caf\xe9\n\n \t\xc2\xa0" + text,
            "\xff\xfe" + widened(crlf, 2, false),
            "\xfe\xff" + widened(text, 2, true),
            widened(text, 2, false),
            widened(text, 2, true),
            "\xff\xfe\0\0"s + widened(text, 4, false),
            "\0\0\xfe\xff"s + widened(text, 4, true)};
}

} // namespace

TEST_CASE("both kinds of file load however they were saved") {
    for (const std::string& bytes : saved_forms("a.b  # why\n\n  c*\t\n"))
        CHECK(shares_in(bytes) == Names{"a.b", "c*"});
    for (const std::string& bytes : saved_forms("version = 1\n[[share]]\nnames = [' a ']\n"))
        CHECK(config_of(bytes).shares.at(0).share.pattern == "a");
}

TEST_CASE("a bad line of a share file is named") {
    CHECK(cause_of([] { shares_in("a\r\n\r\nb c\r\n"); }).starts_with("f:3: there is more than"));
    CHECK(cause_of([] { shares_in("a\nphone.c2"); }).starts_with("f:2: 'phone.c2' ends in"));
    CHECK(cause_of([] { shares_in("caf\xe9"); }).starts_with("f:1: 'caf"));
    CHECK(cause_of([] { shares_in("abc\nd\0e"s); }) == "f:2: this is not text");
    CHECK(shares_in("# nothing\n").empty());
    CHECK_THROWS_AS(shares_in("\xff\xfe" + widened("ab", 2, false) + "c"), Error);
}

TEST_CASE("the examples say what they should") {
    const auto usual = parse_share_file(TextFile::read(CONDROID_EXAMPLES "/android.shares"));
    const Config config = Config::read(CONDROID_EXAMPLES "/condroid.toml");
    REQUIRE(usual.size() == 5);
    for (std::size_t index = 0; index < usual.size(); ++index) {
        CHECK(config.shares.at(index).share ==
              Share{usual[index].text, CONDROID_EVERYONE, 1, Origin::file});
        CHECK(std::ranges::any_of(android::service_table(), [&](const android::ServiceRow& row) {
            return row.verdict <= android::ServiceRow::Verdict::limited &&
                   std::ranges::count(row.names, usual[index].text,
                                      &android::ServiceRow::Name::pattern);
        }));
    }

    // The camera's lines are commented out.
    std::string text = TextFile::read(CONDROID_EXAMPLES "/condroid.toml").text;
    for (std::size_t at = text.find("\n#[[share]]"); at != std::string::npos;
         at = text.find("\n#", at))
        text.erase(at + 1, 1);
    CHECK(config_of(text).shares.back().share.relay ==
          RelayOptions{true, 0, "android.permission.CAMERA"});
}

TEST_CASE("each mistake in a configuration gets its line and its cause") {
    const std::string one = "[[container]]\nid = 1\n";
    std::string deep = "a";
    for (int part = 0; part < 100000; ++part)
        deep += ".a";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"strict = maybe", "f:2: "},
        {"strict = 'yes'", "f:2: 'strict' must be true or false"},
        {"\nshares = []", "f:3: unknown key 'shares'"},
        {deep + " = 1", "f:2: this key has too many parts"},
        {"device = 1", "f:2: 'device' must be a section"},
        {"[[device]]", "f:2: 'path' is missing"},
        {"[[device]]\npath = 'binder'", "f:3: the device's path is not absolute"},
        {"[[device]]\npath = '/a'\nandroid = 7", "f:4: '7' is not a known Android release"},
        {"[[device]]\npath = '/a'\n[[device]]\npath = '//a'", "f:5: /a is declared twice"},
        {"[[container]]\nid = 1024", "f:3: container id '1024' is out of range"},
        {"[[container]]\nid = -1", "f:3: container id '-1' is out of range"},
        {one + one, "f:5: container 1 is declared twice"},
        {one + "name = 'host'", "f:4: 'host' is not a valid container name"},
        {one + "cgroup = '/caf\xe9'", "f:4: 'cgroup' is not in UTF-8"},
        {one + "cgroup = ''", "f:4: 'cgroup' must be text"},
        {one + "create = true", "f:4: there is no cgroup to create"},
        {"[[share]]\nnames = [\n'a',\n'b c']", "f:5: 'b c' is not a valid service name"},
        {"[[share]]\nnames = 'a'\nto = 2", "f:4: container '2' is not declared"},
        {"[[share]]\nnames = 'a'\nto = []", "f:4: 'to' is empty"},
        {"[[share]]\nnames = 'a'\nTo = 1", "f:4: unknown key 'To'"},
        {one + "[[share]]\nnames = 'a'\n[[share]]\nnames = 'a'\nfrom = 1",
         "f:7: 'a' is already shared from another owner"},
        {"[[share]]\nnames = 'a'\n[[share]]\nnames = 'a'\nrelay = true",
         "f:5: 'a' is already shared with other options"},
        {"[[share]]\nnames = 'a'\nrelay = false\nas = 0",
         "f:4: 'front', 'as' and 'permission' need"},
        {"[[share]]\nnames = 'a'\nas = 'root'", "f:4: 'root' is not a user id"},
        {"[[share]]\nnames = 'a'\npermission = 'a b'",
         "f:4: 'a b' is not the name of a permission"},
        {"[[share]]\nnames = 'a'\nkeep_own = 1", "f:4: 'keep_own' must be true or false"},
        {one + "[[share]]\nnames = 'a'\nfrom = 1\nto = 'host'\nfront = true",
         "f:5: the host cannot get a relayed share"},
        {"[hook]\nallow = ['*a']", "f:3: '*a' is not a valid service name"},
    };
    for (const auto& test : cases) {
        const std::string cause = cause_of([&] { config_of("version = 1\n" + test.first); });
        CHECK(cause.substr(0, test.second.size()) == test.second);
    }
    CHECK(cause_of([] { config_of(""); }) == "f:1: 'version' is missing");
    CHECK(cause_of([] { config_of("version = 2\nnew = 1"); }) == "f:1: version 2 is not known");
}

TEST_CASE("a file may have as many shares as the policy, and no more") {
    std::string text = "version = 1\n[[share]]\nnames = [\n";
    for (std::size_t index = 0; index < max_shares; ++index)
        text += "'s" + std::to_string(index) + "',\n";
    CHECK(config_of(text + "]").shares.size() == max_shares);
    CHECK(cause_of([&] { config_of(text + "'more']"); }).find("limit") != std::string::npos);
}

TEST_CASE("a container may ask only for what an allowed pattern covers entirely") {
    const Config config = config_of("version = 1\n[hook]\nallow = ['media.*', 'gps']\n"
                                    "[[container]]\nid = 1\nallow = 'nfc'");
    for (const char* pattern : {"gps", "media.camera", "media.*", "media.audio*"})
        CHECK(config.allows({.id = 2}, pattern));
    for (const char* pattern : {"*", "media*", "media", "gps*", "gps2", "nfc"})
        CHECK_FALSE(config.allows({.id = 2}, pattern));
    CHECK(config.allows({.id = 1}, "nfc"));
    CHECK_FALSE(Config().allows({.id = 1}, "gps"));
}

TEST_CASE("an exported policy reads back the same, without what hooks made") {
    const std::string path = "/sys/fs/cgroup/a\\x2d\"b\"\t#c";
    Policy policy;
    policy.add_container({1, "work", {.id = 1, .path = path}});
    policy.add_container({2, "", {Binding::Kind::pid_namespace, 2}});
    policy.add_container({3, "", {Binding::Kind::pid_namespace, 3}, Origin::hook});
    for (const Share& share : {Share{"a"}, Share{"a", 1}, Share{"a", 2}, Share{"b*", 2, 1}})
        policy.share({share.pattern, share.to, share.from, Origin::file});
    policy.share({"c", 1, 2, Origin::file, RelayOptions{true, 0, "P"}});
    policy.share({"c", 2, CONDROID_HOST, Origin::file, RelayOptions(), true});
    const Policy::Shares declared = policy.shares();
    policy.share({"granted", 3, CONDROID_HOST, Origin::hook});

    const Status status{.devices = {{"/dev/binder", binder::Release::v15r6, true}}, .strict = true};
    const Config config = config_of(export_config(status, policy));
    CHECK(config.strict == true);
    CHECK(config.devices.at(0).options.release == binder::Release::v15r6);
    CHECK(config.containers.size() == 2);
    CHECK(config.containers.at(1).cgroup == path);
    CHECK(config.containers.at(2).cgroup.empty());
    CHECK(config.shares.size() == declared.size());
    for (const auto& [where, share] : config.shares)
        CHECK(declared.at({share.pattern, share.to}) == share);
}

TEST_CASE("shares that wait are exported with the container that they wait for") {
    Policy policy;
    policy.add_container({4, "nav", {.id = 1, .path = "/gone"}});
    policy.share({"gps", CONDROID_EVERYONE, 4});
    policy.mark_absent(4);
    const Config config = config_of(export_config({}, policy));
    CHECK(config.containers.at(4).name == "nav");
    CHECK(config.containers.at(4).cgroup.empty());
    CHECK(config.shares.at(0).share.from == 4);
}

TEST_CASE("an OCI state is understood, left alone or refused") {
    const auto state = [](const std::string& status, const std::string& annotations) {
        return R"({"id": "a", "pid": 7, "status": ")" + status + R"(", "annotations": {)" +
               annotations + "}}";
    };
    const std::string marked = R"("condroid.id": "3", "condroid.name": "work")";
    const HookEvent start = oci_event(state("creating", marked), {.name = "other"});
    CHECK(start.starting);
    CHECK(start.pid == 7);
    CHECK(start.request.id == "3");
    CHECK(start.request.name == "other");
    const HookEvent stop = oci_event(state("stopped", marked), {});
    CHECK_FALSE(stop.starting);
    CHECK(stop.tag == start.tag);

    CHECK(start.workload.empty());
    for (const char* pod :
         {R"("io.kubernetes.cri.sandbox-namespace": "n", "io.kubernetes.cri.sandbox-name": "p",
             "io.kubernetes.cri.container-name": "c")",
          R"("io.kubernetes.pod.namespace": "n", "io.kubernetes.pod.name": "p",
             "io.kubernetes.container.name": "c")"})
        CHECK(oci_event(state("creating", marked + ", " + pod), {}).workload == "n/p/c");

    const std::string sandbox = marked + R"(, "io.kubernetes.cri.container-type": "sandbox")";
    for (const std::string& other :
         {state("creating", ""), state("creating", sandbox), R"({"id": "a"})"s})
        CHECK_FALSE(oci_event(other, {}).request.id);
    for (const std::string& bad :
         {""s, "[]"s, "{}"s, state("running", marked), state("creating", R"("condroid.id": 3)"),
          std::string(1000000, '[')})
        CHECK_THROWS_AS(oci_event(bad, {}), Error);
    const std::string no_process = R"({"id": "a", "status": "creating", "pid": -1})";
    CHECK_THROWS_AS(oci_event(no_process, {.id = "1"}), Error);
}

TEST_CASE("each container gets the labels that the files do not have yet") {
    const std::string longest(124, 'x');
    ServiceContexts contexts;
    contexts.add(TextFile::decode("f", "# labels\nphone\t u:r:radio:s0\nphone.c1 u:r:radio:s0\n" +
                                           longest + " u:r:x:s0\n* u:r:default:s0\n"));
    const ServiceContexts::Renamed renamed = contexts.renamed_for({1, 10});
    Names lines;
    for (const ServiceContexts::Entry& entry : renamed.entries)
        lines.push_back(entry.line());
    CHECK(lines == Names{longest + ".c1 u:r:x:s0", "phone.c10 u:r:radio:s0"});
    CHECK(renamed.too_long == std::set{longest});

    for (const char* line : {"lonely", "a u:r:b:s0 extra", "phone u:r:other:s0"})
        CHECK(cause_of([&] { contexts.add(TextFile::decode("g", line)); }).starts_with("g:1: "));
}

TEST_CASE("a service_contexts file without labels takes nothing from the others") {
    for (const char* idle : {"# vendor services\n", "", "\r\n"}) {
        CHECK(labels_for({"a u:r:a:s0", idle}) == Names{"a.c1 u:r:a:s0"});
        CHECK(labels_for({idle, "a u:r:a:s0"}) == Names{"a.c1 u:r:a:s0"});
    }
}

TEST_CASE("a label inside an m4 condition stays inside it") {
    const std::string source = "a u:r:a:s0\n"
                               "is_flag_enabled(NEW, `\n"
                               "    b u:r:new:s0 # it's new\n"
                               "    starting_at_board_api(202504, `c u:r:c:s0')\n"
                               "')\n"
                               "is_flag_disabled( NEW , `b u:r:old:s0\n')\n"
                               "d u:r:d:s0\n";
    const Names wanted{"a.c1 u:r:a:s0", "is_flag_enabled(NEW, `b.c1 u:r:new:s0')",
                       "is_flag_enabled(NEW, `starting_at_board_api(202504, `c.c1 u:r:c:s0')')",
                       "is_flag_disabled(NEW, `b.c1 u:r:old:s0')", "d.c1 u:r:d:s0"};
    for (const std::string& bytes : saved_forms(source))
        CHECK(labels_for({bytes}) == wanted);

    Names completed = wanted;
    completed.push_back(source);
    CHECK(labels_for(completed).empty());
}

TEST_CASE("m4 that cannot be read is named") {
    std::string deep;
    for (int level = 0; level < 1000; ++level)
        deep += "is_flag_enabled(A, `";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"\nifdef(`X', `a u:r:a:s0')", "f:2: this use of the m4 macro ifdef cannot be read"},
        {"is_flag_enabled(A)", "f:1: this use of the m4 macro is_flag_enabled cannot be read"},
        {"\nis_flag_enabled(A, `\na u:r:a:s0",
         "f:2: the m4 macro is_flag_enabled(A, ...) never ends"},
        {"a u:r:a:s0\n')", "f:2: these m4 quotes cannot be read"},
        {"is_flag_enabled(A, `a u:r:a:s0', `b u:r:b:s0')", "f:1: these m4 quotes cannot be read"},
        {"a u:r:a:s0\nis_flag_enabled(A, `a u:r:b:s0')", "f:2: 'a' already has the label u:r:a:s0"},
        {deep, "f:1: the m4 macros are nested too deeply"},
    };
    for (const auto& test : cases)
        CHECK(cause_of([&] { labels_for({test.first}); }) == test.second);
}

TEST_CASE("a shared interface without its instances is remarked on") {
    Policy policy;
    const FileLine waydroid{"etc/hostaidls.conf", 3};
    policy.share({"pkg.IFoo"});
    policy.share({"pkg.IFoo2/*"});
    CHECK(remark_on_instances(policy, "pkg.IFoo").value().ends_with("share 'pkg.IFoo/*'"));
    CHECK(remark_on_instances(policy, "plain", waydroid)
              .value()
              .starts_with("etc/hostaidls.conf:3: "));
    for (const char* name : {"plain", "media.camera", "pkg.Item", "pkg.IFoo/default", "pkg.IFoo*"})
        CHECK_FALSE(remark_on_instances(policy, name));
    policy.share({"pkg.IFoo/*"});
    CHECK_FALSE(remark_on_instances(policy, "pkg.IFoo", waydroid));
}

TEST_CASE("mounts are read whatever their folders are called") {
    const auto found = parse_mounts(
        "31 2 0:27 / /my\\040cgroups\\134 rw shared:9 master:1 - cgroup2 none rw,nsdelegate\n"
        "32 2 0:28 /a /v1 rw - cgroup - rw,cpu,freezer\ncut short -\n");
    REQUIRE(found.size() == 2);
    CHECK(found[0].folder == "/my cgroups\\");
    CHECK(found[0].type == "cgroup2");
    CHECK(found[1].root == "/a");
    CHECK(found[1].options == Names{"rw", "cpu", "freezer"});
}

TEST_CASE("a path in a fix stays one word") {
    CHECK(shell_word("/dev/anbox-binder") == "/dev/anbox-binder");
    CHECK(shell_word("") == "''");
    CHECK(shell_word("a'; $(b) *") == R"('a'\''; $(b) *')");
}
