halotree_sources(sources cpu/*/*.cpp cpu/*.cpp binding/*.cpp)
halotree_addon(${sources})

halotree_sources(binding binding/*.cpp)
halotree_compile_together(binding ${binding})
halotree_sources(drivers cpu/backend.cpp cpu/box_pyramid.cpp cpu/groups.cpp cpu/kernels.cpp cpu/neighbour_sort.cpp
                 cpu/searches.cpp cpu/tree.cpp common/*.cpp)
halotree_compile_together(drivers ${drivers})
halotree_sources(images cpu/sph.cpp cpu/sph_batch.cpp cpu/sph_levels.cpp cpu/sph_splats.cpp)
halotree_compile_together(images ${images})
