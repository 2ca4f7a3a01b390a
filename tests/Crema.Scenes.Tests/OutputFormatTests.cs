using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;
using Crema.Scenes.Tests.Safety;

namespace Crema.Scenes.Tests;

public class OutputFormatTests
{
    public static TheoryData<string> Listed => [.. OutputFormat.Words];

    [Theory]
    [MemberData(nameof(Listed))]
    public void A_format_writes_the_files_that_it_names_and_a_resume_makes_them_again(string format)
    {
        using var bench = new Workbench(Benches.Globe.Replace("[\"ply\"]", $"[\"{format}\"]"));
        bench.Run("out", "--frames", "1-2");
        var plan = new OutputPlan(Scene.Load(bench.Scene));
        string[] named =
        [
            .. plan.SeriesOf("shot")
                .SelectMany(files => files.IsFirstOnly ? [files.At(1)] : new[] { files.At(1), files.At(2) }),
            .. plan.SequenceFilesOf("shot", new(1, 2)),
        ];
        Assert.NotEmpty(named);
        Assert.Equal(named.Order(StringComparer.Ordinal),
            bench.Files("out").Except(ResultNames.Summaries).Where(file => file[0] != '.' && !Checkpoint.IsName(file)));

        var hashes = Array.ConvertAll(named, file => bench.Hash($"out/{file}"));
        Array.ForEach(named, file => File.Delete(bench[$"out/{file}"]));
        bench.Run("out", "--frames", "1-2", "--resume");
        Assert.Equal(hashes, named.Select(file => bench.Hash($"out/{file}")));
    }
}
