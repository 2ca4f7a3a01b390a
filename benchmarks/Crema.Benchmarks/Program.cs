using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Crema.Benchmarks;

switch (args)
{
    case ["scenes", .. var options]:
        SceneBenchmarks.Run(options);
        return 0;
    case ["kernels", .. var options]:
        var config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance));
        BenchmarkRunner.Run<Kernels>(config, options);
        return 0;
    case ["formats", .. var parts]:
        FormatBenchmarks.Run(parts);
        return 0;
    case [FormatBenchmarks.ChildCommand, var job, var path, var frames]:
        FormatBenchmarks.RunAsChild(job, path, int.Parse(frames, null));
        return 0;
    case ["peaks"]:
        Peaks.Print();
        return 0;
    case ["inlining", .. var scenes]:
        Inlining.Print(scenes);
        return 0;
    case [Measurement.ChildCommand, var scene, var threads, .. var overrides]:
        Measurement.RunAsChild(scene, int.Parse(threads, null), overrides);
        return 0;
    default:
        Console.Error.WriteLine("""
            Usage: scenes [PART...] [PATTERN=VOXEL_SIZE...]   whole runs: stages, cores, output, voxels, frames, particles,
                                                              triangles, pieces, layers, debris, objects, coating and caches,
                                                              with any of your own
                   formats [PART...]                          Alembic, USD and .bgeo.sc beside PLY: write, read, runs and memory
                   kernels                                    the inner loops, under BenchmarkDotNet
                   peaks                                      the costliest kernels beside what this machine can do
                   inlining SCENE...                          the kernels that are too long for the JIT
            """);
        return 2;
}
