using Crema.Formats.Parsing;
using Crema.Geometry;
using CsCheck;

namespace Crema.Formats.Tests.Volumes;

/// <summary>Cuts and overwrites a binary file, which must then be read or refused cleanly, and in little memory.</summary>
internal static class Damage
{
    private const int MostBytes = 32 << 20;

    public static void Check(byte[] whole, int cases, string path = "sample") =>
        Check(whole, cases, content => Read(new(path, content)));

    public static void Check(byte[] whole, int cases, Action<byte[]> read)
    {
        read(whole);

        // Much of a VDB file is empty masks, so the places are those near a byte that says something.
        int[] places = [.. Enumerable.Range(0, whole.Length)
            .Where(i => whole.AsSpan(Math.Max(0, i - 7), Math.Min(i + 1, 8)).ContainsAnyExcept((byte)0))];
        var place = Gen.OneOf(Gen.Int[0, places.Length - 1], Gen.Int[0, Math.Min(places.Length - 1, 1500)])
            .Select(i => places[i]);
        byte[][] telling = [[0], [0xFF], [0xFF, 0xFF, 0xFF, 0x7F], [0xFF, 0xFF, 0xFF, 0xFF], [0, 0, 0, 0x80], [0, 0, 0, 0x10],
            [0x39]];
        var piece = Gen.OneOf(Gen.Byte.Array[1, 2], Gen.Int[0, telling.Length - 1].Select(i => telling[i]));
        Seeded.ForAll(place, cases / 5, length => ReadOrRefuse(whole[..length], read));
        Seeded.ForAll(Gen.Select(place, piece).Array[1, 2], cases, edits =>
        {
            byte[] content = [.. whole];
            foreach (var (at, bytes) in edits)
                bytes.AsSpan(0, Math.Min(bytes.Length, content.Length - at)).CopyTo(content.AsSpan(at));
            ReadOrRefuse(content, read);
        });
    }

    private static void Read(InputFile file)
    {
        var opened = FileFormat.OpenFile(file, new());
        opened.ListGrids();
        foreach (int index in new[] { 0, opened.Count / 2, opened.Count - 1 }.Distinct())
        {
            if (opened.Read(index) is not Mesh mesh)
                continue;
            Assert.True(mesh.Triangles.All(vertex => (uint)vertex < mesh.Positions.Length));
            Assert.Equal(mesh.Positions.Length, mesh.Velocities?.Length ?? mesh.Positions.Length);
            Assert.All(mesh.Attributes, values => Assert.Equal(mesh.Positions.Length * values.Components, values.Values.Length));
        }
    }

    private static void ReadOrRefuse(byte[] content, Action<byte[]> read)
    {
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        if (Record.Exception(() => read(content)) is { } error)
            Assert.True(error is InputException, error.ToString());
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 0, MostBytes);
    }
}
