using System.Buffers;
using System.Runtime.InteropServices;
using Crema.Formats.Export;

namespace Crema.Formats.Alembic;

/// <summary>
/// Writes an Ogawa archive frame by frame, and keeps only the offsets of its samples. A sample that repeats the one before it is
/// not stored again.
/// <para>
/// Ogawa's index comes last, so an archive that was cut short would say nothing of its content. So each frame starts with a
/// list of its samples, which the index does not link to and other readers never see. From these lists <see cref="Recover"/> goes
/// on after any frame of a closed or an unclosed archive, with the bytes that an unbroken writer gives.
/// </para>
/// </summary>
internal sealed class AlembicWriter(int firstFrame)
{
    private const int HeaderSize = 16, KeySize = 16, ListVersion = 1, LongestList = 1 << 24;

    private readonly OrderedDictionary<AlembicChannel, AlembicTrack> tracks = [];

    public int FirstFrame { get; } = firstFrame;

    public int NextFrame { get; private set; } = firstFrame;

    /// <summary>The bytes that the frames so far take, from the start of the file.</summary>
    public long Length { get; private set; } = HeaderSize;

    /// <summary>Every list starts with it, which also tells Crema's archives from others.</summary>
    public static ReadOnlySpan<byte> Mark => "Crema frame\0"u8;

    /// <summary>A writer that has the frames of an archive up to one, or up to any damage; null if there are none.</summary>
    public static AlembicWriter? Recover(Stream stream, int lastFrame, CancellationToken cancellation)
    {
        AlembicWriter? writer = null;
        stream.Position = HeaderSize;
        while (ReadList(stream) is var (frame, entries) && frame <= lastFrame && frame == (writer?.NextFrame ?? frame))
        {
            cancellation.ThrowIfCancellationRequested();
            long start = stream.Position;
            var next = writer ?? new(frame);
            if (!entries.FindAll(next.IsNew).TrueForAll(entry => IsIntact(stream, entry)))
                break;
            writer = next;
            writer.Enter(entries, start);
        }
        return writer;
    }

    /// <summary>Adds the next frame, in place of whatever follows the others. An array that it lacks is empty.</summary>
    public void Append(Stream stream, IReadOnlyList<AlembicSample> samples)
    {
        List<Entry> entries = [.. samples.Select(one => new Entry(one.Channel, Murmur3.Of(one.Values.Bytes), one.Values.Length))];
        Reopen(stream);
        byte[] list = ListOf(entries);
        WriteData(stream, Murmur3.Of(list), list);
        long start = stream.Position;
        for (int i = 0; i < samples.Count; i++)
        {
            if (IsNew(entries[i]))
                WriteData(stream, entries[i].Key, samples[i].Values.Bytes);
        }
        Enter(entries, start);
    }

    /// <summary>Adds the index, which makes the file an archive.</summary>
    /// <param name="stream">Holds the frames.</param>
    /// <param name="name">That of the transform that holds all shapes.</param>
    /// <param name="fps">The frames in a second.</param>
    public void Close(Stream stream, string name, double fps)
    {
        Reopen(stream);
        long root = AlembicIndex.Write(stream, Identifiers.Of(name), [.. tracks.Values], FirstFrame, NextFrame - FirstFrame, fps);
        WriteHeader(stream, root);
    }

    // The sixth byte says that the archive has been closed.
    private static void WriteHeader(Stream stream, long root)
    {
        stream.Position = 0;
        stream.Write([.. "Ogawa"u8, root == 0 ? (byte)0 : (byte)0xFF, 0, 1, .. BitConverter.GetBytes(root)]);
    }

    private static void WriteData(Stream stream, UInt128 key, ReadOnlySpan<byte> bytes)
    {
        stream.Write([.. BitConverter.GetBytes((long)KeySize + bytes.Length), .. BitConverter.GetBytes(key)]);
        stream.Write(bytes);
    }

    /// <summary>The length and the key of the data that follows, if the file is long enough for it.</summary>
    private static (long Length, UInt128 Key)? ReadHead(Stream stream)
    {
        Span<byte> head = stackalloc byte[sizeof(long) + KeySize];
        if (stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false) < head.Length)
            return null;
        long length = MemoryMarshal.Read<long>(head) - KeySize;
        var key = BitConverter.ToUInt128(head[sizeof(long)..]);
        return length > 0 && length <= stream.Length - stream.Position ? (length, key) : null;
    }

    private static bool IsIntact(Stream stream, Entry entry)
    {
        if (ReadHead(stream) != (entry.Length, entry.Key))
            return false;
        byte[] bytes = ArrayPool<byte>.Shared.Rent(entry.Length);
        stream.ReadExactly(bytes, 0, entry.Length);
        bool isIntact = Murmur3.Of(bytes.AsSpan(0, entry.Length)) == entry.Key;
        ArrayPool<byte>.Shared.Return(bytes);
        return isIntact;
    }

    private static (int Frame, List<Entry> Entries)? ReadList(Stream stream)
    {
        if (ReadHead(stream) is not (var length and <= LongestList, var key))
            return null;
        byte[] list = new byte[length];
        stream.ReadExactly(list);
        using var reader = new BinaryReader(new MemoryStream(list));
        if (Murmur3.Of(list) != key || !Mark.SequenceEqual(reader.ReadBytes(Mark.Length)) || reader.ReadInt32() != ListVersion)
            return null;
        int frame = reader.ReadInt32();
        List<Entry> entries = [];
        while (reader.BaseStream.Position < length)
            entries.Add(new(AlembicChannel.Read(reader), BitConverter.ToUInt128(reader.ReadBytes(KeySize)), reader.ReadInt32()));
        return (frame, entries);
    }

    private byte[] ListOf(List<Entry> entries)
    {
        using var list = new MemoryStream();
        using var writer = new BinaryWriter(list);
        writer.Write(Mark);
        writer.Write(ListVersion);
        writer.Write(NextFrame);
        foreach (var (channel, key, length) in entries)
        {
            channel.Write(writer);
            writer.Write(BitConverter.GetBytes(key));
            writer.Write(length);
        }
        return list.ToArray();
    }

    private void Reopen(Stream stream)
    {
        WriteHeader(stream, root: 0);
        if (stream.Length > Length)
            stream.SetLength(Length);
        stream.Position = Length;
    }

    private bool IsNew(Entry entry) => entry.Length > 0 && tracks.GetValueOrDefault(entry.Channel)?.LastKey != entry.Key;

    /// <summary>Takes note of a frame whose new samples follow each other from an offset.</summary>
    private void Enter(List<Entry> entries, long offset)
    {
        int earlier = NextFrame++ - FirstFrame;
        foreach (var entry in entries)
        {
            bool isNew = IsNew(entry);
            if (!tracks.TryGetValue(entry.Channel, out var track))
                tracks[entry.Channel] = track = new(entry.Channel);
            long link = isNew ? Ogawa.EmptyData | offset : entry.Length == 0 ? Ogawa.EmptyData : track.Links[^1];
            while (track.Links.Count < earlier)
                track.Add(entry.Channel.IsArray ? Ogawa.EmptyData : link, 0);
            track.Add(link, entry.Key);
            offset += isNew ? sizeof(long) + KeySize + entry.Length : 0;
        }
        // A scalar cannot be empty, so it keeps its value.
        foreach (var track in tracks.Values.Where(track => track.Links.Count == earlier))
            track.Add(track.Channel.IsArray ? Ogawa.EmptyData : track.Links[^1], track.Channel.IsArray ? 0 : track.LastKey);
        Length = offset;
    }

    private readonly record struct Entry(AlembicChannel Channel, UInt128 Key, int Length);
}

/// <summary>Where a property's sample of each frame is.</summary>
internal sealed class AlembicTrack(AlembicChannel channel)
{
    public AlembicChannel Channel => channel;

    public List<long> Links { get; } = [];

    public UInt128 LastKey { get; private set; }

    /// <summary>Of all samples.</summary>
    public UInt128 Hash { get; private set; }

    public void Add(long link, UInt128 key)
    {
        Links.Add(link);
        LastKey = key;
        Hash = Murmur3.Of(Hash, key);
    }
}
