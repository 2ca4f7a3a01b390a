using System.Globalization;
using System.Text;
using Crema.Formats.Parsing;
using Crema.Formats.Sequences;
using Crema.Geometry;
using CsCheck;

namespace Crema.Formats.Tests.Readers;

public class PropertyTests
{
    private static readonly Gen<float> Number = Gen.OneOf(Gen.Float[-1e4f, 1e4f], Gen.Int[-99, 99].Select(i => i / 8f));
    private static readonly Gen<Vector3> Vector = Gen.Select(Number, Number, Number, (x, y, z) => new Vector3(x, y, z));

    private static readonly Gen<Specimen> Specimens = Gen.Int[1, 20].SelectMany(count => Gen.Select(
        Vector.Array[count], Vector.Array[count], Gen.Int[0, count - 1].Array[3, 6].Array[0, 8], (p, v, f) =>
            new Specimen(p, v, f)));

    public static TheoryData<string> Variants => [.. Specimen.Variants];

    [Theory, MemberData(nameof(Variants))]
    public void What_is_written_is_read_back_with_or_without_gzip(string variant) =>
        Seeded.ForAll(Gen.Select(Specimens, Gen.Bool), 60, pair =>
    {
        var (specimen, content) = (pair.Item1, pair.Item1.Write(variant));
        var frame = Sample.Read(pair.Item2 ? Sample.Gzip(content) : content,
            specimen.Faces.Length == 0 ? Name(variant) : "misnamed.bin");
        var points = frame.Points().Select(p => (Vector3)p);
        if (variant[..3] == "stl")
        {
            Assert.Equal(specimen.Faces.SelectMany(face => face[..3]).Select(i => specimen.Points[i]), points);
            return;
        }
        Assert.Equal(specimen.Points, points);
        Assert.Equal(variant is "obj" or "xyz" ? null : specimen.Velocities, frame.Velocities());
        if (specimen.Faces.Length == 0 || variant[..3] is "csv" or "xyz")
            Assert.IsType<ParticleSet>(frame);
        else
            Assert.Equal(specimen.Faces.SelectMany(face => face), ((Mesh)frame).Polygons?.Corners ?? ((Mesh)frame).Triangles);
    });

    [Theory, MemberData(nameof(Variants))]
    public void A_file_that_is_cut_off_anywhere_is_refused_if_its_format_can_show_it(string variant)
    {
        var content = Specimen.Pyramid.Write(variant);
        for (var length = 0; length < content.Length; length++)
        {
            // Only these formats have counts or an end mark. No data is lost with the last digit, BGEO's trailer or VTU's last
            // tags.
            var slack = variant[..3] == "vtu" ? "\n_\n</AppendedData></VTKFile>".Length : 3;
            var frame = ReadOrRefuse(content[..length], variant);
            if (variant[..3] is "ply" or "stl" or "bge" or "geo" or "vtu" && length < content.Length - slack)
                Assert.True(frame is null, $"The first {length} of {content.Length} bytes pass for a file.");
        }
        var packed = Sample.Gzip(content);
        for (var length = 3; length < packed.Length; length++)
            Sample.Refusal(packed[..length], Name(variant));
    }

    [Theory, MemberData(nameof(Variants))]
    public void A_damaged_file_is_refused_or_gives_a_consistent_frame(string variant)
    {
        string[] telling = ["-1", "2147483647", "99999999999", "\n", " ", "\"", "nan", "0", "\\", "\u007F\u00FF\u00FF\u007F"];
        var pieces =
            Gen.OneOf(Gen.Byte.Array[0, 4], Gen.Int[0, telling.Length - 1].Select(i => Encoding.Latin1.GetBytes(telling[i])));
        var edits = Gen.Select(Gen.Int[0, 1 << 20], pieces, Gen.Int[0, 4]).Array[1, 3];
        var whole = Specimen.Pyramid.Write(variant);
        Seeded.ForAll(edits, 300, changes =>
        {
            var content = whole;
            foreach (var (place, piece, removed) in changes)
                content = [.. content[..(place % content.Length)], .. piece, .. content.Skip(place % content.Length + removed)];
            ReadOrRefuse(content, variant);
        });
    }

    [Fact]
    public void Numbers_in_text_are_rounded_as_the_runtime_rounds_them() =>
        Seeded.ForAll(Gen.Select(Gen.Double[-1e7, 1e7], Gen.Int[0, 17]), 5000, pair =>
    {
        var text = pair.Item1.ToString($"F{pair.Item2}", CultureInfo.InvariantCulture);
        var scanner = new TextScanner(new("sample", []), Encoding.ASCII.GetBytes(text));
        Assert.Equal(double.Parse(text, CultureInfo.InvariantCulture), scanner.ReadNumber());
    });

    [Fact]
    public void The_triangles_of_a_star_cover_it_once() =>
        Seeded.ForAll(Gen.Select(Gen.Double[0.05, 1].Array[4, 40], Gen.Double[0, 7]), 300, pair =>
    {
        var (radii, tilt, step) = (pair.Item1, pair.Item2, 2 * Math.PI / pair.Item1.Length);
        var points = radii.Select((r, i) =>
            new Vector3d(Math.Cos(i * step), Math.Sin(i * step) * Math.Cos(tilt), Math.Sin(i * step) * Math.Sin(tilt)) * r);
        var mesh = Triangulation.ToMesh(new("star", []), [.. points],
            new([radii.Length], [.. Enumerable.Range(0, radii.Length)]));
        Assert.Equal(radii.Length - 2, mesh.TriangleCount);
        Assert.Equal(radii.Select((r, i) => r * radii[(i + 1) % radii.Length] * Math.Sin(step) / 2).Sum(), mesh.Area(), 1e-9);
    });

    private static string Name(string variant) => "sample." + variant.Split()[0];

    private static GeometryFrame? ReadOrRefuse(byte[] content, string variant)
    {
        var allocated = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            var frame = Sample.Read(content, Name(variant));
            var count = frame.Points().Length;
            Assert.True((frame as Mesh)?.Triangles.All(vertex => vertex >= 0 && vertex < count) ?? true);
            Assert.Equal(count, frame.Velocities()?.Length ?? count);
            Assert.All(frame.Attributes(), attribute => Assert.Equal(count * attribute.Components, attribute.Values.Length));
            return frame;
        }
        catch (InputException error)
        {
            Assert.StartsWith(Name(variant) + ": ", error.Message);
            return null;
        }
        finally
        {
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 0, 4 << 20);
        }
    }
}
