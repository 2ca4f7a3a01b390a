using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Formats.Parsing;

namespace Crema.Formats.Usd.Layers;

/// <summary>The steps of an array edit (<c>VtArrayEdit</c>). The numbers are those of a crate.</summary>
internal enum EditKind { WriteLiteral, WriteCopy, InsertLiteral, InsertCopy, Erase, Grow, GrowWith, Resize, ResizeWith, Shrink }

/// <summary>One step of an array edit. A negative index counts from the end.</summary>
/// <param name="Kind">What it does.</param>
/// <param name="First">What is written or inserted (a literal's number or an index), the index to erase, or a size.</param>
/// <param name="Second">The index to write or insert at, or the number of the literal to fill with.</param>
internal readonly record struct EditStep(EditKind Kind, long First, long Second = 0)
{
    /// <summary>The index after the last element.</summary>
    public const long End = long.MinValue;
}

/// <summary>Applies array edits. As in OpenUSD, a step with an index out of range does nothing.</summary>
internal static class ArrayEditor
{
    /// <summary>The most numbers or texts that the steps of one edit may move or fill in.</summary>
    public const long MaxMoves = 2_000_000_000;

    /// <summary>An edit whose literals have the array's type. A weaker value of another type counts as empty.</summary>
    public static Value Create(InputFile file, Value literals, IReadOnlyList<EditStep> steps)
    {
        return literals switch
        {
            Texts texts => new ArrayEdit(weaker =>
                new Texts(Apply(file, steps, (weaker as Texts)?.Items ?? [], texts.Items, [""]))),
            Numbers { Data: float[] } numbers => Of<float>(numbers),
            Numbers { Data: double[] } numbers => Of<double>(numbers),
            Numbers { Data: int[] } numbers => Of<int>(numbers),
            Numbers numbers => Of<long>(numbers),
            _ => Value.Other,
        };

        ArrayEdit Of<T>(Numbers numbers) where T : INumberBase<T> => new(weaker =>
        {
            T[] start = weaker is Numbers given && given.Components == numbers.Components ? given.As<T>() : [];
            return numbers with { Data = Apply(file, steps, start, numbers.As<T>(), new T[numbers.Components]) };
        });
    }

    private static T[] Apply<T>(InputFile file, IReadOnlyList<EditStep> steps, T[] weaker, T[] literals, T[] zero)
    {
        List<T> items = [.. weaker];
        int width = zero.Length;
        long moves = 0;
        foreach (var (kind, first, second) in steps)
        {
            int count = items.Count / width;
            switch (kind)
            {
                case EditKind.WriteLiteral or EditKind.WriteCopy:
                    if (Source(kind == EditKind.WriteLiteral, first) is { } written && Find(second, count) is { } at)
                        written.CopyTo(CollectionsMarshal.AsSpan(items)[at..]);
                    break;
                case EditKind.InsertLiteral or EditKind.InsertCopy:
                    int? gap = second == EditStep.End || second == count ? items.Count : Find(second, count);
                    if (Source(kind == EditKind.InsertLiteral, first) is { } inserted && gap is not null)
                    {
                        items.InsertRange(gap.Value, inserted);
                        moves += items.Count - gap.Value;
                    }
                    break;
                case EditKind.Erase when Find(first, count) is { } erased:
                    items.RemoveRange(erased, width);
                    moves += items.Count - erased;
                    break;
                case EditKind.Grow or EditKind.GrowWith when first > count:
                case EditKind.Resize or EditKind.ResizeWith when first >= 0:
                case EditKind.Shrink when first >= 0 && first < count:
                    if ((kind is EditKind.GrowWith or EditKind.ResizeWith ? Source(true, second) : zero) is { } fill)
                        Resize(first, fill);
                    break;
            }
            if (moves > MaxMoves)
                throw file.Error($"an array edit moves more than {MaxMoves} values, which is the limit. Flatten the stage.");
        }
        return [.. items];

        int? Find(long index, int count) =>
            index >= -count && index < count ? (int)(index < 0 ? index + count : index) * width : null;

        T[]? Source(bool isLiteral, long index) => isLiteral
            ? index >= 0 && Find(index, literals.Length / width) is { } literal ? literals[literal..(literal + width)] : null
            : Find(index, items.Count / width) is { } item ? [.. items.GetRange(item, width)] : null;

        void Resize(long count, T[] fill)
        {
            // The list may take twice its length, and is then copied.
            file.CheckLoadSize(3 * Math.Min(count, int.MaxValue) * width * Unsafe.SizeOf<T>());
            int before = items.Count;
            CollectionsMarshal.SetCount(items, (int)count * width);
            var all = CollectionsMarshal.AsSpan(items);
            if (all.Length <= before)
                return;
            var added = all[before..];
            fill.CopyTo(added);
            for (int done = width; done < added.Length; done *= 2)
                added[..Math.Min(done, added.Length - done)].CopyTo(added[done..]);
            moves += added.Length;
        }
    }
}
