# The distributed algorithms. They reach MPI through transport/, and the tree through a back end's addon.
halotree_sources(sources mpi/*.cpp)
halotree_addon(${sources})
halotree_compile_together(binding ${sources})
# Lets the compiler vectorise clamped conversions. No result changes: nothing reads the floating-point flags.
target_compile_options(addon PRIVATE -fno-trapping-math)
