halotree_sources(sources cpu/simd/*.cpp cpu/*.cpp binding/*.cpp)
halotree_addon(${sources})

# Small files spend most of their time on headers, so they are compiled together.
halotree_sources(binding binding/*.cpp)
set_source_files_properties(${binding} PROPERTIES UNITY_GROUP binding)
halotree_sources(drivers cpu/backend.cpp cpu/box_pyramid.cpp cpu/groups.cpp cpu/kernels.cpp cpu/neighbour_sort.cpp
                 cpu/searches.cpp cpu/tree.cpp common/*.cpp)
set_source_files_properties(${drivers} PROPERTIES UNITY_GROUP drivers)
# GCC takes the files of such a group for headers, and warns of their anonymous namespaces.
target_compile_options(addon PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
