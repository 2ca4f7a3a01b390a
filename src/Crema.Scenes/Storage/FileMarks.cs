using System.Buffers.Binary;
using System.Text.Json;
using Crema.Formats;
using Crema.Formats.Alembic;
using Crema.Formats.Parsing;
using Crema.Formats.UsdWriting;
using Crema.Rendering;

namespace Crema.Scenes.Storage;

/// <summary>What a file's content says about who wrote it, for where the folder's record cannot.</summary>
internal static class FileMarks
{
    private const int HeadLength = 512;

    // A movie's index comes before the encoder's settings, and takes some tens of bytes for each frame.
    private const int MovieHeadLength = 16 << 20;

    private static ReadOnlySpan<byte> ManifestOpening => "{\n  \"version\": 1,\n  \"name\": "u8;

    private static ReadOnlySpan<byte> ExrSignature => [0x76, 0x2f, 0x31, 0x01];

    /// <summary>
    /// Whether a file under a recorded name is Crema's though its checksum may differ: one of no bytes, a checkpoint, which has
    /// a checksum of its own, or a summary that a power cut has torn.
    /// </summary>
    public static bool IsOwnThoughDamaged(string file, FileInfo found)
    {
        // A checkpoint may have been moved to another disk, with a link in its place.
        if (found.LinkTarget is not null)
            return Checkpoint.IsName(file) && AreOn(FileIdentity.Resolved(found.FullName));
        if (found.Length == 0)
            return true;
        if (!Checkpoint.IsName(file) && Array.IndexOf(ResultNames.Summaries, file) < 0)
            return false;
        byte[] head = Head(found.FullName, HeadLength);
        return !head.AsSpan().ContainsAnyExcept((byte)0)
            || (Checkpoint.IsName(file) && Agree(head, Checkpoint.Signature))
            || (file == ResultNames.Manifest && Agree(head, ManifestOpening) && !IsJson(found.FullName));
    }

    /// <summary>Whether a plain file begins as Crema's own of that ending do. Other programs' differ in these details.</summary>
    public static bool AreOn(string path)
    {
        if (new FileInfo(path) is not { Exists: true, LinkTarget: null, Length: > 0 and var length })
            return false;
        string ending = Path.GetExtension(path);
        ReadOnlySpan<byte> head = Head(path, ending == ".mp4" ? MovieHeadLength : ending == ".html" ? 4096 : HeadLength);
        return ending switch
        {
            ".ply" => head.StartsWith("ply\nformat binary_little_endian 1.0\ncomment Crema\n"u8),
            ".vdb" => head.IndexOf("creator\u0006\0\0\0string\u0005\0\0\0Crema"u8) >= 0,
            ".abc" => head.StartsWith("Ogawa"u8) && head.IndexOf(AlembicWriter.Mark) >= 0,
            ".usda" => head.StartsWith(UsdStage.Opening),
            ".usdc" or ".usd" => ClipSummary.Read(path) is not null,
            ".png" => IsPlainPng(head, length),
            ".exr" => head.StartsWith(ExrSignature) && head[4..].StartsWith("\u0002\0\0\0channels\0"u8)
                && head.IndexOf("compression\0compression\0\u0001\0\0\0\u0003dataWindow\0"u8) >= 0
                && head.IndexOf("screenWindowWidth\0float\0\u0004\0\0\0"u8) is >= 0 and var last
                && head[(last + 32)..] is [0, ..],
            ".mp4" => head.IndexOf(" me=dia subme=1 "u8) >= 0 && head.IndexOf(" crf=17.0 "u8) >= 0,
            ".csv" => head.StartsWith("frame,time,area,voxels,substeps,seconds,"u8),
            ".json" => head.StartsWith(ManifestOpening) || head.StartsWith("{\r\n  \"version\": 1,\r\n  \"name\": "u8),
            ".html" => head.StartsWith("<!doctype html>"u8) && head.IndexOf(" · Crema</title>"u8) >= 0,
            ".checkpoint" => head.StartsWith(Checkpoint.Signature),
            _ => false,
        };
    }

    /// <summary>Whether a file that someone else has written can stand for a frame, as a retouched picture can.</summary>
    public static bool IsUsableFrame(string path)
    {
        try
        {
            if (path.EndsWith(".exr", StringComparison.Ordinal))
                return File.Exists(path) && Head(path, HeadLength).AsSpan().StartsWith(ExrSignature);
            if (path.EndsWith(".png", StringComparison.Ordinal))
                return Image.Load(Retry.WhenReadable(path)).Width > 0;
            if (Path.GetExtension(path) is ".usdc" or ".usd")
                return ClipSummary.Read(path) is not null;
            var geometry = Animation.Open(path);
            geometry.Read(0);
            return geometry.Format.EndsWith(Path.GetExtension(path)[1..], StringComparison.OrdinalIgnoreCase);
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            return false;
        }
    }

    /// <summary>8-bit RGB, deflated at a fast level into one chunk, with no other between the header and the end.</summary>
    private static bool IsPlainPng(ReadOnlySpan<byte> head, long length)
    {
        const int DepthOffset = 24, DataOffset = 33, BytesBesideData = 57;
        return head.Length > BytesBesideData && head[1..].StartsWith("PNG"u8) && head[DepthOffset..] is [8, 2, ..]
            && BinaryPrimitives.ReadUInt32BigEndian(head[DataOffset..]) == length - BytesBesideData
            && head[(DataOffset + 4)..].StartsWith("IDAT\u0078\u005e"u8);
    }

    private static bool Agree(ReadOnlySpan<byte> head, ReadOnlySpan<byte> opening) =>
        head.StartsWith(opening) || opening.StartsWith(head);

    private static bool IsJson(string path)
    {
        try
        {
            JsonDocument.Parse(Retry.Reading(path, () => File.ReadAllBytes(path))).Dispose();
            return true;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private static byte[] Head(string path, int length) => Retry.Reading(path, () =>
    {
        using var stream = InputFile.OpenShared(path);
        var head = new byte[Math.Min(length, stream.Length)];
        stream.ReadExactly(head);
        return head;
    });
}
