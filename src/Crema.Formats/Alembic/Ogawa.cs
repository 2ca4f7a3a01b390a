using System.Runtime.InteropServices;
using Crema.Formats.Parsing;

namespace Crema.Formats.Alembic;

/// <summary>
/// Alembic's container: a tree of groups whose leaves are data. A link is the offset of either, with the top bit set for
/// data; an offset of 0 stands for an empty one.
/// </summary>
internal static class Ogawa
{
    public const long EmptyData = long.MinValue;

    public static bool IsData(long link) => link < 0;

    public static long[] ReadGroup(this FileRanges file, long link) =>
        MemoryMarshal.Cast<byte, long>(file.Read(link + sizeof(long), sizeof(long) * CountChildren(file, link)).Span).ToArray();

    public static long ReadChild(this FileRanges file, long group, long index) => index < CountChildren(file, group)
        ? file.ReadInt64(group + sizeof(long) * (index + 1))
        : throw file.Source.Damaged("a property lacks one of its samples");

    public static ReadOnlyMemory<byte> ReadData(this FileRanges file, long link)
    {
        if (!IsData(link))
            throw file.Source.Damaged("it has a group where data belongs");
        long offset = link & long.MaxValue;
        return offset == 0 ? default : file.Read(offset + sizeof(long), file.ReadInt64(offset));
    }

    private static long CountChildren(FileRanges file, long link)
    {
        long count = IsData(link) ? -1 : link == 0 ? 0 : file.ReadInt64(link);
        return count >= 0 && count <= file.Source.Length / sizeof(long) ? count : throw file.Source.Damaged("a group is broken");
    }
}
