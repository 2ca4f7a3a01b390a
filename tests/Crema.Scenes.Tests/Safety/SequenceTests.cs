using System.Text.RegularExpressions;
using Crema.Formats;
using Crema.Geometry;
using Crema.Scenes.Storage;
using CsCheck;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests.Safety;

/// <summary>Plays random sequences of commands in a folder that also holds a user's files.</summary>
public class SequenceTests
{
    private enum Move { Run, Resume, Branch, BranchFromTrunk, Overwrite, Wedge, OverwriteWedge, Render, Delete, AddMine }

    /// <param name="Move">What is done.</param>
    /// <param name="Rate">The rate at which the field grows; with 0 the scene fails.</param>
    /// <param name="Frame">The frame that the move is about.</param>
    /// <param name="StopFrame">The frame after which the command is stopped, if it gets there.</param>
    private sealed record Step(Move Move, int Rate, int Frame, int StopFrame);

    private static readonly string[] Bystanders =
    [
        "notes.txt", "ply/shot.0000.ply", "ply/shot.0009.ply", "ply/shot.1.ply", "textures/shot.basecolor.1001.png", "shot.mp4",
        "checkpoints/0012.checkpoint", ".unfinished/mine.txt", "wedge/fields.dye.initial=0/png/mine.0001.png",
    ];

    [Fact]
    public void No_users_file_ever_changes_and_a_complete_run_has_every_frame()
    {
        var steps = Gen.Select(Gen.Enum<Move>(), Gen.Int[0, 3], Gen.Int[1, 8], Gen.Int[1, 16],
            (move, rate, frame, stop) => new Step(move, rate, frame, stop));
        int completed = 0;
        Seeded.ForAll(steps.Array[14], 12, sequence =>
        {
            using var game = new Game();
            foreach (var step in sequence)
                completed += game.Play(step) ? 1 : 0;
            game.Finish();
        });
        Assert.True(completed >= 12, $"Only {completed} commands ran to their end.");
    }

    private sealed class Game : IDisposable
    {
        private readonly Workbench bench = new(Globe.Replace("initial = \"x\"", "initial = 0"));
        private readonly Dictionary<string, DateTime> mine = [];
        private readonly List<string> obstacles = [];

        public Game()
        {
            Array.ForEach(Bystanders, AddMine);
            bench.Run("trunk", Set("fields.dye.reaction=1"));
        }

        /// <summary>Returns whether a command said that it was done.</summary>
        public bool Play(Step step)
        {
            bool isDone = false;
            string frameFile = $"{(step.Rate == 0 ? "png" : "ply")}/shot.000{step.Frame}.{(step.Rate == 0 ? "png" : "ply")}";
            if (step.Move == Move.AddMine)
            {
                AddMine(frameFile);
                obstacles.Add(frameFile);
            }
            else if (step.Move == Move.Delete)
            {
                ClearObstacles();
                foreach (string file in bench.Files("out").Where(file => file.Contains($"shot.000{step.Frame}.")))
                    File.Delete(bench[$"out/{file}"]);
            }
            else
            {
                isDone = Command(step);
            }
            Assert.All(mine, file => Assert.Equal((Mine, file.Value),
                (File.ReadAllText(bench[$"out/{file.Key}"]), File.GetLastWriteTimeUtc(bench[$"out/{file.Key}"]))));
            return isDone;
        }

        /// <summary>Whatever has happened, the run that is there can be brought to its end.</summary>
        public void Finish()
        {
            ClearObstacles();
            var stored = Manifest.TryLoad(bench["out"]);
            string[] branch = stored is null ? [] : ["--from", $"{stored.Frames.Last}"];
            bench.Run("out", ["--resume", .. branch, .. Set("fields.dye.reaction=1")]);
            AssertWhole("out");
        }

        public void Dispose() => bench.Dispose();

        private bool Command(Step step)
        {
            string[] wedge = ["wedge", "--vary", "fields.dye.initial=0,1", "--frames", "1-3", "--jobs", "1"];
            string[] words = step.Move switch
            {
                Move.Run => ["run"],
                Move.Resume => ["run", "--resume"],
                Move.Branch => ["run", "--from", $"{step.Frame}"],
                Move.BranchFromTrunk => ["run", "--from", $"{step.Frame}", "--from-folder", bench["trunk"], "--overwrite"],
                Move.Overwrite => ["run", "--overwrite", "--frames", $"1-{step.Frame}"],
                Move.Wedge => [.. wedge, "--resume"],
                Move.OverwriteWedge => [.. wedge, "--overwrite"],
                _ => ["render"],
            };
            var before = bench.Snapshot("out").Where(line => Regex.IsMatch(line, @"\.(ply|png|checkpoint) ")).ToHashSet();
            var result = StopAt($"Frame {step.StopFrame} ",
                [.. words, bench.Scene, .. step.Rate == 0 ? Failing : Set($"fields.dye.reaction={step.Rate}")]);
            Assert.True(result.ExitCode != 1 || result.Error.Contains("Stopped."), result.Error);
            if (result.ExitCode == 2 && !result.Error.Contains("did not finish"))
            {
                before.ExceptWith(bench.Snapshot("out"));
                Assert.True(before.Count == 0, $"{step} lost {before.FirstOrDefault()}: {result.Error}");
            }
            if (result.ExitCode != 0 || step.Move == Move.Render)
                return false;
            foreach (string folder in words[0] == "run" ? ["out"] : Directory.GetDirectories(bench["out/wedge"], "fields*"))
                AssertWhole(folder);
            return true;
        }

        // The field is the same everywhere, so each mesh must hold the value that the statistics give for its frame.
        private void AssertWhole(string folder)
        {
            var manifest = Manifest.Load(bench[folder]);
            Assert.True(manifest.IsComplete);
            var values = bench.Column(folder, "dye_max");
            Assert.Equal(manifest.Frames.Count, values.Length);
            foreach (var (index, value) in values.Index())
            {
                var mesh = (Mesh)Animation.Open(bench[$"{folder}/ply/shot.000{index + 1}.ply"]).Read(0);
                Assert.Equal(value, mesh.Attributes.Single(attribute => attribute.Name == "dye").Values.Max(), 1e-4);
            }
        }

        private void AddMine(string file) => mine[file] = File.GetLastWriteTimeUtc(bench.Write($"out/{file}", Mine));

        private void ClearObstacles()
        {
            foreach (string file in obstacles)
            {
                File.Delete(bench[$"out/{file}"]);
                mine.Remove(file);
            }
            obstacles.Clear();
        }
    }
}
