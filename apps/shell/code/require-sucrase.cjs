// CommonJS, since `require` is the one way to load a package both on demand and at once that a bundler follows.
module.exports = () => require('sucrase');
