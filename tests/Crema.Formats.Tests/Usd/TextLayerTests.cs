using System.Globalization;
using System.IO.Compression;
using System.Text;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;
using Crema.Formats.Usd.Text;

namespace Crema.Formats.Tests.Usd;

public class TextLayerTests
{
    [Theory]
    [InlineData("bool[] x = [true, False, 1, 0, \"yes\"]", "Int32x1[1 0 1 0 1]")]
    [InlineData("int[] x = [-2147483648, 2.9, 1e3,]", "Int32x1[-2147483648 2 1000]")]
    [InlineData("int64[] x = [-9223372036854775808, 9223372036854775807]", "Int64x1[-9223372036854775808 9223372036854775807]")]
    [InlineData("uint x = 4294967295", "Int64x1[4294967295]")]
    [InlineData("half x = 0.1", "Singlex1[0.099975586]")]
    [InlineData("double[] x = [inf, -inf, nan, -0]", "Doublex1[Infinity -Infinity NaN -0]")]
    [InlineData("double[] x = [.5, 5., 1E+2, 1e999]", "Doublex1[0.5 5 100 Infinity]")]
    [InlineData("custom uniform quatf[] x = [(1, 2, 3, 4), (5, 6, 7, 8)]", "Singlex4[2 3 4 1 6 7 8 5]")]
    [InlineData("matrix2d x = ( (1, 2), (3, 4) )", "Doublex4[1 2 3 4]")]
    [InlineData("PointFloat[] x = [ # ]\n (1, /* ], */ 2, 3) // ]\n ]", "Singlex3[1 2 3]")]
    [InlineData("string[] x = ['a\"]', \"\\t\\x41\\101\\\\\", '''b\n'c''', \"\"]", "['a\"]' '\tAA\\' 'b\n'c' '']")]
    [InlineData("asset[] x = [@a\\b]#.usd@, @@, @@@a@b\\@@@c@@@@]", "['a\\b]#.usd' '' 'a@b@@@c@']")]
    [InlineData("float[] x = None", "None")]
    [InlineData("float x = AnimationBlock", "AnimationBlock")]
    [InlineData("unheard[] x = [(1, 'a'), @b@]", "other")]
    public void Values_are_parsed_by_their_type(string statement, string expected) =>
        Assert.Equal(expected, LayerListing.Show(Property(statement).Default!()));

    [Fact]
    public void Numbers_are_rounded_as_the_general_parser_rounds_them()
    {
        var random = new Random(1);
        string[] words = [.. Enumerable.Range(0, 5000).Select(i =>
            ((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-30, 30))).ToString("G" + (1 + i % 20), null))];
        var numbers = (Numbers)Property($"double[] x = [{string.Join(", ", words)}]").Default!();
        Assert.Equal(words.Select(word => double.Parse(word, CultureInfo.InvariantCulture)), numbers.As<double>());
    }

    [Fact]
    public void Samples_are_sorted_and_the_last_at_a_time_counts() => Assert.Equal(
        ["/A Def", "/A.x int", "/A.x at -1 = None", "/A.x at 2 = Int32x1[7]", "/A.x at 2.5 = Int32x1[6]"],
        List("def 'A' { int x.timeSamples = { 2: 5, 2.5: 6, -1: None, 2: 7, }\n }"));

    [Theory]
    [InlineData("<B/C.y>", "/P/A/B/C.y"), InlineData("<.y>", "/P/A.y"), InlineData("<.>", "/P/A"), InlineData("<..>", "/P")]
    [InlineData("<../B>", "/P/B"), InlineData("<../../Q>", "/Q"), InlineData("<../.y>", "/P.y"), InlineData("</P{v=a}A>", "/P/A")]
    public void Paths_become_absolute_without_variants(string written, string expected) =>
        Assert.Contains($"/P{{v=a}}/A.r targets append [{expected}]",
            List($"def 'P' {{ variantSet 'v' = {{ 'a' {{ over 'A' {{ append rel r = {written}\n }} }} }} }}"));

    [Fact]
    public void Metadata_is_kept_or_passed_over() => Assert.Equal(
        [
            "relocate /A/B /A/C", " order A", "/A Class", "/A (active) Int32x1[0]", "/A (odd) other", "/A (pairs) other",
            "/A references delete [@b@<>+0*1]", "/A references prepend [@a@</B>+1*2]", "/A inherits = []",
            "/A inactiveIds append [3]", "/A.x float", "/A.x (weight) Singlex1[0.1]",
        ],
        List("""
            reorder rootPrims = ["A"]
            class __AnyType__ "A" (
                "A comment"; active = false; odd = (1, [2, ")"]); pairs = { "a": "b" }
                symmetryFunction =
                prepend unknown = [1, 2]; customData = { string a = "}" }
                prepend references = @a@ </B> (scale = 2; offset = 1)
                delete references = [@b@]
                prepend inherits = </B>; inherits = None
                append inactiveIds = [3]; relocates = { <B>: <C> }
            ) {
                reorder properties = ["x"]
                float x (weight = 0.1); prepend float x.connect = [</A.y>]
            }
            """));

    [Theory, InlineData("\uFEFF#usda 1.1\r\n"), InlineData("#sdf 1.4.32\r"), InlineData("#usda 1.0 (a remark)\n")]
    public void Any_header_and_line_end_is_read_also_from_gzip(string header)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            gzip.Write(Encoding.UTF8.GetBytes(header + "def Xform \"é\"\r\n{\r\n}"));
        var file = new InputFile("a.usd", packed.ToArray());
        Assert.True(LayerFiles.Matches(file));
        Assert.Equal(["/é Def Xform"], LayerListing.Of(LayerListing.Open(file)));
    }

    [Fact]
    public void A_token_may_lie_across_the_edge_of_the_window()
    {
        const string Body = "def 'A' { string[] s = ['''a\\'b''', @@@c@@@] /* ] */ \n float x.timeSamples = { 1.5: -2e1 } }";
        string[] expected = List(Body);
        for (int before = 0; before < Body.Length + 12; before++)
            Assert.Equal(expected, List($"#{new string('-', ValueParser.WindowSize - 12 - before)}\n{Body}"));
    }

    [Fact]
    public void Opening_a_large_file_leaves_its_samples_there()
    {
        using var folder = new TemporaryFolder();
        string filler = string.Concat(Enumerable.Repeat(", (1.5, 2.5, 3.5)", 5000));
        var samples = Enumerable.Range(0, 50).Select(frame => $"{frame}: [({frame}, 0, 0){filler}],\n");
        string path = folder.Write("a.usda", $"#usda 1.0\ndef 'A' {{ point3f[] x.timeSamples = {{{string.Concat(samples)}}} }}");
        long before = GC.GetAllocatedBytesForCurrentThread();
        var layer = LayerListing.Open(new(path));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, new FileInfo(path).Length / 10);
        Parallel.For(0, 50, frame =>
        {
            float[] points = ((Numbers)layer.Root.Children["A"].Properties["x"].Samples!.Read(frame)).As<float>();
            Assert.Equal((15003, frame, 3.5f), (points.Length, points[0], points[^1]));
        });
    }

    [Theory]
    [InlineData("def 'A' {\nint[] x = [1,\n2", "line 3: a list starts here and never ends")]
    [InlineData("def 'A' {\nint x = 1\n", "line 4: the text ends where \"}\" belongs")]
    [InlineData("def 'A' {\nfloat3 x = (1, 2)\n}", "line 3: a number belongs before \")\"")]
    [InlineData("def 'A' {\nint[] x.timeSamples = {\n1: [1 2] } }", "line 4: \",\" or \"]\" belongs before \"2]")]
    [InlineData("def 'A' {\nint x = 2147483648 }", "line 3: a number is out of range")]
    [InlineData("def 'A' {\nint x.timeSamples = { nan: 1 } }", "line 3: the time of a sample is not a number")]
    [InlineData("def 'A' {\nint x\nfloat x }", "line 4: \"x\" is declared with two types")]
    [InlineData("def 'A' {\nrel r = <../../B> }", "line 3: the path \"../../B\" leads above the root")]
    [InlineData("def 'A\n' {}", "line 2: a text in quotes starts here and never ends")]
    [InlineData("def 'A' {}\ndef 'A' {}", "line 3: there are two prims named \"A\"")]
    [InlineData("def 'A/B' {}", "line 2: \"A/B\" is no valid name")]
    [InlineData("/* def", "line 2: a comment starts here and never ends")]
    [InlineData("def 'A' { int[] x = edit [resize 999999999999] }", "and the limit is")]
    [InlineData("def 'A' { double x.spline = { loop: (0, 1, 2e9, 0, 0), 0: 1 } }", "more than 1000000 knots")]
    public void Bad_text_is_refused_with_its_file_and_line(string body, string cause)
    {
        string message = Assert.Throws<InputException>(() => List(body)).Message;
        Assert.StartsWith("a.usda: ", message);
        Assert.Contains(cause, message);
    }

    [Theory]
    [InlineData("", "def 'A' {", "nested more than 256"), InlineData("def 'A' {", "variantSet 'v' = { 'a' {", "more than 256")]
    [InlineData("( a = {", "dictionary a = {", "nested more than 256"), InlineData("( a = ", "[", "never ends")]
    [InlineData("( a = ", "(", "the text ends"), InlineData("def ", "a", "a name is longer")]
    public void Endless_nesting_is_refused(string start, string repeated, string cause) => Assert.Contains(cause,
        Assert.Throws<InputException>(() => List(start + string.Concat(Enumerable.Repeat(repeated, 100_000)))).Message);

    [Theory]
    [InlineData("write 9 to [0]; write [0] to [-1]", "9 2 9")]
    [InlineData("prepend 7; append 8; insert [0] at [-1]; insert 6 at [6]", "7 1 2 3 7 8 6")]
    [InlineData("erase [0]\n erase [-1]", "2")]
    [InlineData("erase [3]; write 9 to [-4]; insert 9 at [4]; append [3]; resize -1", "1 2 3")]
    [InlineData("minsize 2; minsize 4; minsize 7 fill 5; maxsize 9", "1 2 3 0 5 5 5")]
    [InlineData("maxsize 2; resize 1; resize 3 fill 4", "1 4 4")]
    public void An_array_edit_changes_the_weaker_array(string steps, string expected)
    {
        var edit = Assert.IsType<ArrayEdit>(Property($"int[] x = edit [{steps}]").Default!());
        Assert.Equal($"Int32x1[{expected}]", LayerListing.Show(edit.Apply(new Numbers(new[] { 1, 2, 3 }, 1))));
    }

    internal static PropertySpec Property(string statement) =>
        Open($"def 'A' {{\n{statement}\n}}").Root.Children["A"].Properties["x"];

    private static Layer Open(string body) => LayerListing.Open(new("a.usda", Encoding.UTF8.GetBytes("#usda 1.0\n" + body)));

    private static string[] List(string body) => [.. LayerListing.Of(Open(body))];
}
