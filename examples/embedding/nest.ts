/** A Nest app whose tree starts and stops with it. Run it with `node dist/examples/embedding/nest.js [PORT]`. */
import 'reflect-metadata';
import { Controller, Module, type OnApplicationShutdown, type OnModuleInit, Param, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { defineApplication, defineSupervisor } from 'whitebeam';
import { Stock } from './stock.js';

const shop = defineApplication({
  name: 'shop',
  start: () => defineSupervisor({ intensity: 5, children: [Stock.child(10, { name: 'stock' })] }).child(),
});

@Controller()
class StockController {
  // A handle by name follows restarts, so a controller can keep one for its whole life.
  readonly #stock = Stock.named('stock');

  @Post('take/:count')
  take(@Param('count') count: string): Promise<{ taken: number; left: number }> {
    return this.#stock.call('take', Number(count));
  }
}

@Module({ controllers: [StockController] })
class ShopModule implements OnModuleInit, OnApplicationShutdown {
  // Nest listens only once this has finished. If the tree ever gives up, `permanent` ends Node.
  async onModuleInit(): Promise<void> {
    await shop.start({}, { type: 'permanent' });
  }

  // The last of Nest's hooks, after its server has closed, so that requests in flight still find the tree.
  onApplicationShutdown(): Promise<void> {
    return shop.stop();
  }
}

const app = await NestFactory.create(ShopModule, { logger: ['error', 'warn'] });
app.enableShutdownHooks(['SIGINT', 'SIGTERM'], { useProcessExit: true });
await app.listen(Number(process.argv[2] ?? 0), '127.0.0.1');
console.log(await app.getUrl());
