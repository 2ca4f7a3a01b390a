using System.Buffers.Binary;

namespace Crema.Rendering.Tests;

public sealed class ImageTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    private static Image Noise(int width, int height)
    {
        var image = new Image(width, height);
        new Random(width).NextBytes(image.Pixels);
        return image;
    }

    private static Image Filled(Vector3 color) => new Image(1, 1) { [0, 0] = color }.Resized(65, 33);

    private string Save(string name, Image image)
    {
        using var file = File.Create(folder[name]);
        PngWriter.Write(file, image);
        return folder[name];
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(67, 31)]
    public void A_PNG_reads_back_the_same(int width, int height) =>
        Assert.Equal(Noise(width, height).Pixels, Image.Load(Save("a.png", Noise(width, height))).Pixels);

    [Fact]
    public void Ffmpeg_accepts_the_PNG_and_its_checksums()
    {
        ExternalProgram.Run(TestEnvironment.Program("ffmpeg"),
            "-err_detect", "crccheck+explode", "-i", Save("a.png", Noise(67, 31)), "-f", "rawvideo", folder["a.rgb"]);
        Assert.Equal(Noise(67, 31).Pixels, File.ReadAllBytes(folder["a.rgb"]));
    }

    [Fact]
    public void Bad_pictures_are_refused_by_name()
    {
        var bytes = File.ReadAllBytes(Save("good.png", Noise(40, 40)));
        File.WriteAllBytes(folder["cut.png"], bytes[..200]);
        BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(16), 12000);
        BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(20), 12000);
        File.WriteAllBytes(folder["huge.png"], bytes);
        string[] paths =
        [
            folder["cut.png"], folder["huge.png"], folder["missing.png"], folder.Write("text.png", "hello"),
            folder.Write("empty.png", ""), folder.Path,
        ];
        Assert.All(paths, path => Assert.StartsWith(path, Assert.Throws<InputException>(() => Image.Load(path)).Message));
    }

    [Fact]
    public void Shrinking_averages_light_and_not_bytes() =>
        Assert.Equal([188, 188, 188], new Image(2, 1) { [0, 0] = Vector3.One }.Resized(1, 1).Pixels);

    [Fact]
    public void Every_printable_character_has_a_shape_of_its_own()
    {
        var shapes = Enumerable.Range(' ', 95).Select(code =>
        {
            var image = new Image(40, 40);
            new Lettering(20, Vector3.One).Draw(image, $"{(char)code}", 5, 30);
            return Convert.ToHexString(image.Pixels);
        }).ToList();
        // As in many sans-serif faces, a capital I is a small l.
        Assert.Equal(94, shapes.Distinct().Count());
    }

    [Fact]
    public void A_contact_sheet_has_its_pictures_in_order_above_their_labels()
    {
        Image Sheet(string label) =>
            ContactSheet.Compose([(Filled(Vector3.UnitX), "a"), (null, "failed"), (Filled(Vector3.UnitZ), label)], columns: 2);
        var sheet = Sheet("friction = 4 水");
        Assert.Equal(Vector3.UnitX, sheet[sheet.Width / 4, 20]);
        Assert.Equal(Vector3.UnitZ, sheet[sheet.Width / 4, sheet.Height / 2 + 20]);
        Assert.True(Shapes.LargestDifference(sheet, Sheet("")) > 100);
    }

    [Theory]
    [InlineData("-it's $(a) %d:.mp4")]
    [InlineData("loop.gif")]
    public void A_movie_holds_every_frame_whatever_the_files_are_called(string name)
    {
        string probe = TestEnvironment.Program("ffprobe");
        Movie.Write(folder[name], Enumerable.Range(0, 5).Select(i => Save($"é '%d' {i}.png", Filled(new(i / 5f)))), 25);
        var found = ExternalProgram.Run(
            probe, "-count_frames", "-show_entries", "stream=nb_read_frames,r_frame_rate", "-of", "csv=p=0",
            "file:" + folder[name]);
        Assert.Equal("25/1,5", found.Output.Trim());
    }

    [Fact]
    public void An_ffmpeg_without_libx264_makes_a_movie_in_its_own_codec()
    {
        string real = TestEnvironment.Program("ffmpeg"), minimal = folder.Write("ffmpeg", $"""
            #!/bin/sh
            case "$*" in
                *-encoders*) '{real}' "$@" | grep -v ' lib'; exit ;;
                *libx264*|*-crf*|*-preset*) exit 1 ;;
            esac
            exec '{real}' "$@"
            """);
        ExternalProgram.Run(TestEnvironment.Program("chmod"), "+x", minimal);
        var frames = Enumerable.Repeat(Save("a.png", Noise(67, 31)), 5);
        Assert.Contains("no libx264", Movie.Write(folder["a.mp4"], frames, 24 / 1.7, minimal, CancellationToken.None));
        var found = ExternalProgram.Run(TestEnvironment.Program("ffprobe"),
            "-count_frames", "-show_entries", "stream=codec_name,nb_read_frames", "-of", "csv=p=0", folder["a.mp4"]);
        Assert.Equal("mpeg4,5", found.Output.Trim());
    }

    [Fact]
    public void A_failed_movie_is_reported_and_leaves_no_file()
    {
        TestEnvironment.Program("ffmpeg");
        string frame = folder.Write("frame.png", "not a picture");
        Assert.Contains("ffmpeg failed", Assert.Throws<InputException>(() => Movie.Write(folder["a.mp4"], [frame], 24)).Message);
        Assert.Equal([frame], Directory.GetFiles(folder.Path));
    }
}
