using Crema.Formats.Sequences;

namespace Crema.Formats.Tests.Readers;

public sealed class FolderPatternTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("####/a.obj", 9, null, "0009/a.obj 0010/a.obj 0011/a.obj")]
    [InlineData("step_%d/out/a.obj", 9, null, "step_9/out/a.obj step_10/out/a.obj step_11/out/a.obj")]
    [InlineData("f$F4/a_$F4.obj", 1, null, "f0001/a_0001.obj f0002/a_0002.obj f0003/a_0003.obj")]
    [InlineData("#/a#1.obj", 1, null, "1/a#1.obj 2/a#1.obj 3/a#1.obj")]
    [InlineData("#/a.obj", 0, 25.0, "0/a.obj 0.04/a.obj 0.08/a.obj")]
    [InlineData("#/a.obj", 19, 2.0, "9.5/a.obj 10/a.obj 10.5/a.obj")]
    [InlineData("#/a.obj", 9, 1e5, "9e-05/a.obj 0.0001/a.obj 0.00011/a.obj")]
    [InlineData("#/a.obj", 1, 30.0, "0.033/a.obj 0.067/a.obj 0.1/a.obj")]
    [InlineData("#/a.obj", 1, 24.0, "0.0416667/a.obj 0.0833333/a.obj 0.125/a.obj")]
    [InlineData("#/a_#.obj", 0, 10.0, "0/a_0.obj 0.1/a_40.obj 0.2/a_85.obj")]
    public void Folders_are_ordered_by_value_and_seconds_give_the_rate(string pattern, int first, double? fps, string files)
    {
        string[] paths = Write(files.Split(' '));
        folder.Write("constant/a.obj", "");
        folder.Write("0.orig/a.obj", "");
        var animation = Animation.Open(folder[pattern]);
        Assert.Equal((first, fps, null), (animation.FirstFrame, animation.Fps, animation.Warning));
        Assert.Equal(paths, animation.Files.Select(Path.GetFullPath));
        Assert.Equal(paths.Order(), FramePattern.Parse(folder[pattern])!.AllPaths().Select(Path.GetFullPath).Order());
        Assert.Equal(2, Animation.Open(folder[pattern], frames: (first + 1, first + 2)).Read(1).Points()[0].X);
    }

    [Fact]
    public void A_folder_without_the_file_and_a_leftover_are_no_frames()
    {
        Write("0/U", "1/a_1.obj", "2/a_2.obj", "2/a_7.obj", "3/a_3.obj");
        Assert.Equal(["a_1.obj", "a_2.obj", "a_3.obj"], Animation.Open(folder["#/a_#.obj"]).Files.Select(Path.GetFileName));
    }

    [Theory]
    [InlineData("from 0.2 to 0.23 is 0.03 s", 10, "0 0.1 0.2 0.23 0.33")]
    [InlineData("taken as seconds", 0.2, "0 5 10 15 20")]
    public void Doubtful_times_get_a_warning(string message, double fps, string names)
    {
        Write([.. names.Split(' ').Select(name => name + "/a.obj")]);
        var animation = Animation.Open(folder["#/a.obj"]);
        Assert.Equal((5, fps), (animation.Count, animation.Fps));
        Assert.Contains(message, new AnimationInfo(animation).ToString());
    }

    [Theory]
    [InlineData("frame 3 is missing, between 0.2", "0/a.obj 0.1/a.obj 0.2/a.obj 0.3/U 0.4/a.obj")]
    [InlineData("frame 2 is missing", "0001/a.obj 0003/a.obj 0004/a.obj")]
    [InlineData("are frame 2", "0.5/a.obj 1/a.obj 1.0/a.obj")]
    [InlineData("The folder 2 has b.obj.", "1/b.obj 2/b.obj")]
    [InlineData("no folder matches this pattern. The folders there are f####.", "f1/a.obj f2/a.obj")]
    public void A_fault_in_the_folders_is_named(string message, string files)
    {
        Write(files.Split(' '));
        Assert.Contains(message, Assert.Throws<InputException>(() => Animation.Open(folder["#/a.obj"])).Message);
    }

    private string[] Write(params string[] names) =>
        [.. names.Select((name, i) => Path.GetFullPath(folder.Write(name, $"v {i} 0 0\nv 9 0 0\nv 0 1 0\nf 1 2 3\n")))];
}
