using System.Diagnostics;
using Crema.Formats;
using Crema.Geometry;

namespace Crema.Benchmarks;

/// <summary>A studio's formats beside binary PLY of the same frames. It makes its own files in a temporary folder.</summary>
internal sealed class FormatBenchmarks(string folder)
{
    public const string ChildCommand = "measure-format";

    private const int Frames = 24, Repeats = 5, MoreFrames = 10;

    private static readonly FormatSequence[] Sequences = [new(keepsFaces: false), new(keepsFaces: true)];

    private string Place => Path.Combine(folder, "files");

    public static void Run(string[] chosen)
    {
        var folder = Directory.CreateTempSubdirectory("crema-benchmarks-");
        try
        {
            var own = new FormatBenchmarks(folder.FullName);
            (string Name, Action Run)[] parts =
                [("write", own.Write), ("read", own.Read), ("runs", own.Runs), ("memory", own.Memory)];
            if (chosen.Except(parts.Select(part => part.Name)).FirstOrDefault() is { } unknown)
                throw new ArgumentException($"There is no part '{unknown}'.", nameof(chosen));
            foreach (var (name, run) in parts.Where(part => chosen.Length == 0 || chosen.Contains(part.Name)))
            {
                Console.WriteLine($"== {name}");
                run();
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>Writes a format's frames, or reads them for the job <c>read</c>, and prints the peak of its memory.</summary>
    public static void RunAsChild(string job, string path, int frames)
    {
        if (job == "read")
            ReadAll(path, frames);
        else
            FormatSequence.Write(job, path, Enumerable.Range(1, frames).Select(AfterCollecting));
        using var self = Process.GetCurrentProcess();
        Console.Write(self.PeakWorkingSet64);

        // Otherwise the peak is that of the garbage from making up the frames.
        static Mesh AfterCollecting(int frame)
        {
            GC.Collect();
            return Sequences[0].At(frame);
        }
    }

    private static void ReadAll(string pattern, int frames)
    {
        var animation = Animation.Open(pattern);
        for (int index = 0; index < frames; index++)
        {
            if (animation.Read(index) is not Mesh { TriangleCount: > 0, Velocities: not null, Attributes.Count: >= 3 })
                throw new InvalidOperationException($"{pattern} lacks some of what was written.");
        }
    }

    /// <summary>The processor's time, in the kernel too, which other work on the machine changes least.</summary>
    private static double Seconds(Action action)
    {
        GC.Collect();
        var start = Environment.CpuUsage.TotalTime;
        action();
        return (Environment.CpuUsage.TotalTime - start).TotalSeconds;
    }

    /// <summary>Takes the formats in turns, and sets the least time of each against that of the first.</summary>
    private static void Compare(string title, string[] formats, int frames, Func<string, double> secondsOf)
    {
        var rounds = Enumerable.Range(0, Repeats).Select(_ => Array.ConvertAll(formats, format => secondsOf(format))).ToList();
        double Least(int place) => rounds.Min(round => round[place]);
        Console.WriteLine(title);
        foreach (var (place, format) in formats.Index())
            Console.WriteLine($"  {format,-8} {1000 * Least(place) / frames,7:F1} ms a frame {Least(place) / Least(0),6:F2}x");
    }

    private static double MegabytesOf(string job, string path, int frames)
    {
        var start = new ProcessStartInfo("dotnet",
            [typeof(FormatBenchmarks).Assembly.Location, ChildCommand, job, path, $"{frames}"])
        {
            RedirectStandardOutput = true,
        };
        using var child = Process.Start(start)!;
        string output = child.StandardOutput.ReadToEnd();
        child.WaitForExit();
        return child.ExitCode == 0 ? double.Parse(output, null) / 1e6 : throw new InvalidOperationException($"{job} failed.");
    }

    private void Write()
    {
        foreach (var sequence in Sequences)
        {
            Mesh[] frames = [.. Enumerable.Range(1, Frames).Select(sequence.At)];
            Compare(sequence.Name, ["ply", "abc", "usd"], Frames, format =>
            {
                double seconds = Seconds(() => FormatSequence.Write(format, Place, frames));
                Directory.Delete(Place, recursive: true);
                return seconds;
            });
        }
    }

    private void Read()
    {
        string[] formats = ["ply", "usdc", "usd", "bgeo.sc", "abc"];
        foreach (var sequence in Sequences)
        {
            var patterns = formats.ToDictionary(format => format, format =>
                FormatSequence.Write(format, Path.Combine(Place, format), Enumerable.Range(1, Frames).Select(sequence.At)));
            Compare(sequence.Name, formats, Frames, format => Seconds(() => ReadAll(patterns[format], Frames)));
            Directory.Delete(Place, recursive: true);
        }
    }

    /// <summary>The clock's time in a run's stage, which also colours the mesh, waits for the disk and sums the file.</summary>
    private void Runs()
    {
        string scene = Path.Combine(folder, "wobble.toml");
        Shapes.Write(folder, "wobble", Shapes.Ball(), Frames - 1);
        File.WriteAllText(scene, """
            surface.file = "wobble_#.ply"
            grid = { voxel_size = 0.015, substeps = 1 }
            flow.model = "attached"
            fields.dye.initial = "sin(12*x)"
            """);
        Compare("the grid's own surface", ["ply", "abc", "usd"], Frames,
            format => Measurement.Of(scene, threads: 1, $"output.formats={format}").Stages[$"write {format}"]);
    }

    private void Memory()
    {
        Console.WriteLine($"{Frames * MoreFrames} frames in place of {Frames}");
        foreach (string format in (string[])["abc", "usd", "usdc"])
        {
            var (few, many) = (Peaks(format, Frames), Peaks(format, Frames * MoreFrames));
            Console.WriteLine($"  {format,-5} {many.Size,5:F0} MB: "
                + $"written in {many.Write,4:F0} MB, {many.Write / few.Write:F2}x; "
                + $"read in {many.Read,4:F0} MB, {many.Read / few.Read:F2}x");
        }

        (double Write, double Read, double Size) Peaks(string format, int frames)
        {
            double write = MegabytesOf(format, Place, frames);
            double read = MegabytesOf("read", Path.Combine(Place, format == "usd" ? "shot.usda" : $"shot.{format}"), frames);
            double size = new DirectoryInfo(Place).GetFiles().Sum(file => file.Length) / 1e6;
            Directory.Delete(Place, recursive: true);
            return (write, read, size);
        }
    }
}
