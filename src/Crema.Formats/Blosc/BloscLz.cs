namespace Crema.Formats.Blosc;

/// <summary>
/// Blosc's own codec. A control byte below 32 is followed by that many literals and one more. Any other holds the length of
/// a match in its top three bits, and the high part of the match's distance in the rest.
/// </summary>
internal static class BloscLz
{
    private const int FarDistance = 31 << 8 | 255;

    /// <summary>Whether <paramref name="source"/> is sound and fills <paramref name="target"/>.</summary>
    public static bool TryDecode(ReadOnlySpan<byte> source, Span<byte> target)
    {
        int read = 0, written = 0;
        while (read < source.Length)
        {
            // The top bits of the first byte hold a version.
            int control = source[read] & (read++ == 0 ? 31 : 255);
            if (control < 32)
            {
                if (control >= source.Length - read || !source.Slice(read, control + 1).TryCopyTo(target[written..]))
                    return false;
                (read, written) = (read + control + 1, written + control + 1);
                continue;
            }

            long length = (control >> 5) + 2;
            for (bool goesOn = control >> 5 == 7; goesOn && read < source.Length; goesOn = source[read++] == 255)
                length += source[read];
            if (read == source.Length)
                return false;
            int distance = (control & 31) << 8 | source[read++];
            if (distance == FarDistance)
            {
                if (source.Length - read < 2)
                    return false;
                distance += source[read++] << 8 | source[read++];
            }
            if (distance >= written || length > target.Length - written)
                return false;
            for (; length > 0; length--, written++)
                target[written] = target[written - distance - 1];
        }
        return written == target.Length;
    }
}
