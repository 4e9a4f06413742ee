/** What a connector declares in the registry, so that it is known without loading the connector. */
export interface Capabilities {
  /** Present if its data is a folder of files. These can be detected, crawled, saved as tables and bookmarked. */
  readonly files?: FileTraits;
  /** Whether its sink takes a `key` and the modes `upsert` and `overwrite`, so that a stream can repeat a batch. */
  readonly upserts?: boolean;
  /** How its stream reports malformed rows: in the column `MALFORMED`, or by the read options `mode` and `rejects`. */
  readonly malformedRows?: 'marked' | 'rejected';
}

export interface FileTraits {
  readonly extension: RegExp;
  /** Matches the start of a file whose name shows no format. */
  readonly signature?: RegExp;
  /** Whether a file stores its columns' types. Otherwise they are inferred from text, and any two fit in a string. */
  readonly storesSchema?: boolean;
  /** The size of the rows over that of their files, as a guess. Default: 1. */
  readonly expansion?: number;
  /** The options of a crawl that its reader takes. Default: all. */
  readonly crawlOptions?: readonly string[];
  /** The options by which its files are both written and read. A table keeps them. */
  readonly dialect?: readonly string[];
}
