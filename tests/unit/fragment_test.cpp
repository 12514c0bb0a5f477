// SPDX-License-Identifier: Apache-2.0
// The manifest fragment that a host installs for its containers.
#include "android/fragment.h"
#include "tests/guest/lib/image.h"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <regex>

using namespace condroid;
using namespace condroid::android;
using namespace condroid::test;

namespace {

struct Phone : Image {
    Phone(int sdk, const std::string& hals) {
        write("/system/build.prop", build_prop(sdk));
        write("/vendor/etc/vintf/manifest.xml", manifest("device", hals));
    }
    Root root() const { return Root(open_file(path, O_PATH)); }

    /// The fragment that this host needs if containers 1 and 2 run `system`.
    std::string fragment_for(const Phone& system) {
        Root own = root();
        Root other = system.root();
        Fragment fragment(own);
        fragment.add(other, {1, 2}, [&](const Error& error) { left_out.emplace(error.what()); });
        return fragment.xml();
    }

    std::string hals_for(const Phone& system) {
        return std::regex_replace(fragment_for(system),
                                  std::regex("<!--.*-->|</?manifest[^>]*>|\n *"), "");
    }

    std::set<std::string> left_out;
};

const std::string light = hal("a.light", "ILight/default");
const std::string renamed_lights =
    "<fqname>ILight/default.c1</fqname><fqname>ILight/default.c2</fqname></hal>";

} // namespace

TEST_CASE("a package that the host has is overridden where a second fragment would void all") {
    const std::string hosts = hal("a.light", "ILight/back", "", "<version>2</version>");
    const Phone system(30, light);
    const std::string plain = "<hal format=\"aidl\"><name>a.light</name>" + renamed_lights;
    CHECK(Phone(30, hosts).hals_for(system) ==
          "<hal format=\"aidl\" override=\"true\"><name>a.light</name><version>2</version>"
          "<fqname>ILight/back</fqname>" +
              renamed_lights);
    CHECK(Phone(30, hal("a.other", "IOther/default")).hals_for(system) == plain);
    CHECK(Phone(34, hosts).hals_for(system) == plain);
}

TEST_CASE("an installed fragment leaves nothing in the next") {
    for (const int sdk : {30, 34}) {
        Phone host(sdk, light);
        const Phone system(sdk, hal("a.light", "ILight/new"));
        const std::string fresh = host.fragment_for(system);
        host.write(fragment_path, host.fragment_for(Phone(sdk, light)));
        CHECK(host.fragment_for(system) == fresh);
    }
}

TEST_CASE("no name of a container's can spoil the host's manifest") {
    Phone host(34, "");
    const Phone system(34, light + hal("a.light", "ILight/x&lt;/fqname&gt;") +
                               hal("a..b", "IB/default") + hal("a.b", "1B/default") +
                               hal("a.b", "c.IB/default") + hal("a.b", "@1.0::IB/default") +
                               hal("a.b", "IB/" + std::string(118, 'x')) +
                               "<hal format='native'><name>mapper</name><interface>"
                               "<instance>gpu</instance></interface></hal>");
    CHECK(host.hals_for(system) == "<hal format=\"aidl\"><name>a.light</name>" + renamed_lights);
    CHECK(host.left_out.size() == 7);
}

TEST_CASE("anything uncertain gives an error and no fragment") {
    Phone host(30, light);
    Phone system(30, light);
    const char* cause = nullptr;
    SUBCASE("a neighbour") {
        host.write("/vendor/etc/vintf/manifest.xml", manifest("device", ""));
        host.write("/odm/etc/vintf/manifest/light.xml", manifest("device", light));
        cause = "would clash";
    }
    SUBCASE("an earlier copy") {
        host.write("/system/build.prop", build_prop(34));
        host.write("/odm/etc/vintf/manifest/old.xml", host.fragment_for(system));
        cause = "would clash";
    }
    SUBCASE("an unknown SKU") {
        host.write("/vendor/etc/vintf/manifest_pro.xml", manifest("device", ""));
        cause = "cannot tell whether";
    }
    SUBCASE("an attribute") {
        host.write("/vendor/etc/vintf/manifest.xml",
                   manifest("device", hal("a.light", "ILight/a", "updatable-via-apex='b'")));
        cause = "cannot repeat";
    }
    SUBCASE("no vendor") {
        std::filesystem::remove_all(host.path + "/vendor");
        cause = "no fragment is read";
    }
    SUBCASE("a bad file of the host's") {
        host.write("/vendor/etc/vintf/manifest/bad.xml", "<manifest");
        cause = "bad.xml:1";
    }
    SUBCASE("a bad file of a container's") {
        system.write("/vendor/etc/vintf/manifest/bad.xml", "<manifest");
        cause = "bad.xml:1";
    }
    SUBCASE("no system") {
        std::filesystem::remove_all(system.path + "/system");
        cause = "no /system/build.prop";
    }
    CHECK_THROWS_WITH(host.fragment_for(system), doctest::Contains(cause));
}
