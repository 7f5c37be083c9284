"""How the build comes by its libraries. Every download here is from a local file."""

import hashlib
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import ROOT

PROJECT = """
cmake_minimum_required(VERSION 3.20)
project(user LANGUAGES {languages})
include("{root}/drivers/cmake/provide.cmake")
hjmad_provide(tiny TARGET tiny::tiny OLDEST 2.1 URL "{url}" SHA256 {sha256}
              INCLUDE include HEADER tiny.h SOURCES {sources})
hjmad_report_lacks()
get_target_property(include tiny::tiny INTERFACE_INCLUDE_DIRECTORIES)
file(READ "${{include}}/tiny.h" header)
message("${{header}}")
"""

# It accepts only its own major version, as Eigen's does.
VERSION_FILE = """
set(PACKAGE_VERSION {version})
if(PACKAGE_FIND_VERSION_MAJOR EQUAL {version[0]})
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
"""


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def source_tree(folder, version):
    write(f"{folder}/tiny-{version}/include/tiny.h", f"int tiny(void); /* sources {version} */")
    write(f"{folder}/tiny-{version}/tiny.c", "int tiny(void) { return 42; }")


def archive(folder, version):
    source_tree("packed", version)
    return Path(shutil.make_archive(f"{folder}/v{version}", "gztar", "packed", f"tiny-{version}"))


def install(version):
    prefix = Path(f"prefix {version}").resolve()
    write(prefix / "include/tiny.h", f"installed {version}")
    write(prefix / "cmake/tinyConfigVersion.cmake", VERSION_FILE.format(version=version))
    write(
        prefix / "cmake/tinyConfig.cmake",
        "add_library(tiny::tiny INTERFACE IMPORTED)\n"
        f'target_include_directories(tiny::tiny INTERFACE "{prefix}/include")',
    )
    return prefix


def cmake(*arguments, status=0):
    done = subprocess.run(["cmake", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return " ".join(done.stderr.split())


@pytest.fixture(autouse=True)
def release(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return archive("upstream", "2.5").resolve()


@pytest.fixture
def configure(release):
    sha256 = hashlib.sha256(release.read_bytes()).hexdigest()

    def run(*options, status=0, languages="NONE", sources="", more=""):
        words = {"root": ROOT, "url": release.as_uri(), "sha256": sha256}
        write(
            "CMakeLists.txt", PROJECT.format(languages=languages, sources=sources, **words) + more
        )
        return cmake("-B", "my build", *options, status=status)

    return run


def test_the_first_installed_version_that_is_new_enough_is_used(configure):
    prefixes = ";".join(str(install(version)) for version in ("2.0", "5.0", "2.2"))
    assert "installed 5.0" in configure(f"-DCMAKE_PREFIX_PATH={prefixes}")
    assert "installed 5.0" in configure()
    assert "sources 2.5" in configure("-DHJMAD_IGNORE_INSTALLED=ON")


def test_an_old_version_is_named_or_replaced(configure):
    said = configure(f"-DCMAKE_PREFIX_PATH={install('2.0')}", "-DHJMAD_FETCH=OFF", status=1)
    assert re.search(
        "tiny 2.1 or later: version 2.0 in .* too old, and fetching is turned off", said
    )
    assert "sources 2.5" in configure("-DHJMAD_FETCH=ON")


def test_the_release_is_downloaded_once_and_linked(configure, release):
    write("main.c", "#include <tiny.h>\nint main(void) { return tiny(); }")
    more = "add_executable(main main.c)\ntarget_link_libraries(main tiny::tiny)"
    configure(languages="C", sources="*.c", more=more)
    release.unlink()
    configure(languages="C", sources="*.c", more=more)
    cmake("--build", "my build")
    assert subprocess.run("my build/main").returncode == 42


def test_a_changed_or_absent_download_is_refused(configure, release):
    shutil.copy(archive("other", "2.6"), release)
    assert "the download's SHA-256 is" in configure(status=1)
    release.unlink()
    said = configure(status=1)
    assert "the download failed" in said and "-DHJMAD_SOURCES=" in said and release.as_uri() in said


@pytest.mark.parametrize("put", [source_tree, archive])
def test_a_folder_of_sources_takes_the_place_of_downloads(configure, put):
    assert "must name a folder" in configure("-DHJMAD_SOURCES=my sources", status=1)
    Path("my sources").mkdir()
    assert "holds no source tree with include/tiny.h" in configure(status=1)
    put("my sources", "2.0")
    assert re.search("tiny-2.0 in .* is too old", configure(status=1))
    put("my sources", "2.3")
    assert "sources 2.3" in configure()
    assert "lacks table.c" in configure(sources="tiny.c table.c", status=1)


def test_hjmad_names_all_that_it_lacks_at_once():
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("MPI", "HDF5", "Boost")]
    options = ["-DHJMAD_FETCH=OFF", "-DHJMAD_IGNORE_INSTALLED=ON", *hidden]
    said = cmake("-S", ROOT, "-B", "build", *options, status=1)
    for name in ("fmt", "Eigen3", "re2", "MPI", "HDF5", "Boost"):
        assert f"- {name}" in said
    assert said.count("CMake Error") == 1


def test_hjmad_names_an_old_compiler():
    write("g++-10", '#!/bin/sh\nexec g++ -w -U__GNUC__ -D__GNUC__=10 "$@"')
    Path("g++-10").chmod(0o755)
    options = ["-DHJMAD_FETCH=OFF", f"-DCMAKE_CXX_COMPILER={Path('g++-10').resolve()}"]
    said = cmake("-S", ROOT, "-B", "build", *options, status=1)
    assert re.search(r"GCC 11 or Clang 14, or later: .* \(GNU 10[.\d]+\) is too old", said)
