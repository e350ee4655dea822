# Each addon is configured in a build folder of its own, by src/support/addon/build.ts.
cmake_minimum_required(VERSION 3.18)
project(halotree LANGUAGES CXX)

set(HALOTREE_ADDON cpu CACHE STRING "cpu, cuda, mpi, or the path of a .cmake file that defines the target")
option(HALOTREE_WERROR "Treat warnings as errors" OFF)
set(HALOTREE_SANITIZE "" CACHE STRING "The value of -fsanitize=, if any")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(HALOTREE_NATIVE ${CMAKE_CURRENT_SOURCE_DIR})

find_package(Threads REQUIRED)
link_libraries(Threads::Threads)
include_directories(${HALOTREE_NATIVE})

# A fused multiply-add would make results depend on the processor.
set(cxx_options -Wall -Wextra -ffp-contract=off -fno-math-errno -fno-trapping-math)
if(HALOTREE_WERROR)
  list(APPEND cxx_options -Werror)
endif()
if(HALOTREE_SANITIZE)
  list(APPEND cxx_options -fsanitize=${HALOTREE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1)
  add_link_options(-fsanitize=${HALOTREE_SANITIZE})
  add_compile_definitions(HALOTREE_SANITIZED)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${cxx_options}>")

function(halotree_sources variable)
  list(TRANSFORM ARGN PREPEND ${HALOTREE_NATIVE}/)
  file(GLOB found CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

halotree_sources(HALOTREE_COMMON_SOURCES common/*.cpp)
# What any addon needs, and what one that links a back end needs as well.
halotree_sources(HALOTREE_BINDING_SOURCES binding/arrays.cpp binding/exports.cpp binding/job.cpp binding/request.cpp)
halotree_sources(HALOTREE_BACKEND_BINDING_SOURCES binding/backend_addon.cpp binding/build_index.cpp
                 binding/groups.cpp binding/haloes.cpp binding/index_handle.cpp binding/native_array.cpp
                 binding/particle_values.cpp binding/searches.cpp)

# Compiles some of the target's files as one. Small files spend most of their time on headers.
function(halotree_compile_together group)
  set_target_properties(addon PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
  # GCC takes the files of such a group for headers, and warns of their anonymous namespaces.
  target_compile_options(addon PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)
endfunction()

# Defines the target `addon` from the given sources and those that every addon needs.
function(halotree_addon)
  add_library(addon SHARED ${ARGN} ${HALOTREE_COMMON_SOURCES} ${HALOTREE_BINDING_SOURCES} ${CMAKE_JS_SRC})
  set_target_properties(addon PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(addon SYSTEM PRIVATE ${CMAKE_JS_INC})
  # Without the last, a worker thread that is terminated during a call would abort the process.
  target_compile_definitions(addon PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  target_link_libraries(addon PRIVATE ${CMAKE_JS_LIB})

  # napi.h is slow to compile.
  halotree_compile_together(binding ${HALOTREE_BINDING_SOURCES} ${HALOTREE_BACKEND_BINDING_SOURCES})
endfunction()

if(HALOTREE_ADDON MATCHES "\\.cmake$")
  include(${HALOTREE_ADDON})
else()
  include(${HALOTREE_NATIVE}/${HALOTREE_ADDON}/addon.cmake)
endif()
