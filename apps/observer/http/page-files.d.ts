/** The text of each file of the page, by its path. The build writes this module, so that a bundler takes the page along. */
export declare const pageFiles: Record<string, string>;
